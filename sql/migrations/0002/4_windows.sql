-- Format 2: windows.

CREATE TABLE screened_estimates (
    run_id INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    analyst VARCHAR NOT NULL,
    estimate DOUBLE NOT NULL,
    estimate_date DATE NOT NULL,
    reason VARCHAR NOT NULL
);

ALTER TABLE predictions ADD COLUMN tick DOUBLE;
ALTER TABLE predictions ADD COLUMN expected_release DATE;
ALTER TABLE predictions ADD COLUMN release_estimated BOOLEAN;
ALTER TABLE predictions ADD COLUMN lead_days INTEGER;
UPDATE predictions SET lead_days = 1 WHERE mode = 'backtest';
