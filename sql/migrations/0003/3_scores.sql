-- Format 3: scores.

ALTER TABLE standings RENAME COLUMN guest TO added_later;

ALTER TABLE scores ADD COLUMN horizon INTEGER DEFAULT 1;
ALTER TABLE standings ADD COLUMN horizon INTEGER DEFAULT 1;

ALTER TABLE breakdowns ADD COLUMN measure VARCHAR;
ALTER TABLE breakdowns ADD COLUMN against VARCHAR;
ALTER TABLE breakdowns ADD COLUMN gauge VARCHAR;
ALTER TABLE breakdowns ADD COLUMN strength VARCHAR;
ALTER TABLE breakdowns ADD COLUMN strength_from DOUBLE;
ALTER TABLE breakdowns ADD COLUMN strength_to DOUBLE;
ALTER TABLE breakdowns ADD COLUMN calls_beat BOOLEAN;

-- So that a scoring can replace one ticker's rows, and sum them up with the others as they stand.
-- The first scoring by this version fills them, since a scoring's hash covers the version.
ALTER TABLE scores ADD COLUMN dates_assumed BOOLEAN;
ALTER TABLE scores ADD COLUMN known_as VARCHAR;
ALTER TABLE scores ADD COLUMN known_measure VARCHAR;
ALTER TABLE scores ADD COLUMN known_period_end DATE;
ALTER TABLE unscored_predictions ADD COLUMN known_as VARCHAR;

CREATE TABLE scored_tickers (
    ticker VARCHAR NOT NULL,
    data_hash UBIGINT NOT NULL
);
