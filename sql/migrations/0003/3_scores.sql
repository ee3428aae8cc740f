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

-- The next scoring fills the new columns, even if nothing else has changed.
UPDATE scorings SET inputs = '';
