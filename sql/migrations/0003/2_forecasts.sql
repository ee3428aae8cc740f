-- Format 3: forecasts.

-- Earlier formats gave these reasons only within the status, which is text for people to read.
ALTER TABLE stored_predictions ADD COLUMN fallback_reason VARCHAR;
ALTER TABLE stored_predictions ADD COLUMN suspect_reason VARCHAR;
ALTER TABLE stored_predictions ADD COLUMN horizon INTEGER DEFAULT 1;
ALTER TABLE stored_predictions ADD COLUMN surprise_score DOUBLE;
ALTER TABLE stored_predictions ADD COLUMN stated_unit DOUBLE;
UPDATE stored_predictions SET
    fallback_reason = nullif(regexp_extract(status, 'fallback to [^:]*: (.*)', 1, 's'), ''),
    suspect_reason = nullif(regexp_extract(status, '^suspect: (.*?)(; fallback to .*)?$', 1, 's'), '')
WHERE status <> 'ok';

ALTER TABLE watched_tickers RENAME COLUMN grounds TO shared_hash;
ALTER TABLE watched_tickers RENAME COLUMN mark TO data_hash;
ALTER TABLE watched_tickers RENAME COLUMN look_on TO review_on;
ALTER TABLE watched_tickers RENAME COLUMN twins TO duplicates;
ALTER TABLE watched_tickers RENAME COLUMN repeats TO duplicated_periods;

-- Earlier formats forecast only a series' next period.
ALTER TABLE studies ADD COLUMN horizon INTEGER DEFAULT 1;
ALTER TABLE pools ADD COLUMN horizon INTEGER DEFAULT 1;

CREATE TABLE ended_predictions (
    run_id INTEGER NOT NULL,
    prediction_id BIGINT NOT NULL
);

CREATE TEMP TABLE live_targets AS
SELECT DISTINCT run_id, ticker, measure, period_end FROM stored_predictions WHERE mode = 'live';

ALTER TABLE stored_estimates ADD COLUMN period_end DATE;
ALTER TABLE stored_estimates ADD COLUMN horizon INTEGER DEFAULT 1;
UPDATE stored_estimates AS e SET period_end = t.period_end FROM live_targets AS t
WHERE e.run_id = t.run_id AND e.ticker = t.ticker AND e.measure = t.measure;

ALTER TABLE shared_estimates ADD COLUMN period_end DATE;
ALTER TABLE shared_estimates ADD COLUMN horizon INTEGER DEFAULT 1;
UPDATE shared_estimates AS e SET period_end = t.period_end FROM live_targets AS t
WHERE e.run_id = t.run_id AND e.ticker = t.ticker AND e.measure = t.measure;

ALTER TABLE screened_estimates ADD COLUMN period_end DATE;
ALTER TABLE screened_estimates ADD COLUMN horizon INTEGER DEFAULT 1;
UPDATE screened_estimates AS e SET period_end = t.period_end FROM live_targets AS t
WHERE e.run_id = t.run_id AND e.ticker = t.ticker AND e.measure = t.measure;

DROP TABLE live_targets;
