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
