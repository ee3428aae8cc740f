-- Format 2: forecasts.

ALTER TABLE predictions ADD COLUMN currency VARCHAR;

-- Format 1 let a period have estimates in one currency only.
UPDATE predictions SET currency = periods.currency
FROM (
    SELECT ticker, measure, period_end, mode(currency) AS currency
    FROM estimates ANTI JOIN retractions USING (load_id)
    WHERE currency IS NOT NULL GROUP BY ALL
) AS periods
WHERE predictions.ticker = periods.ticker AND predictions.measure = periods.measure
    AND predictions.period_end = periods.period_end;

CREATE TABLE unscored_predictions (
    prediction_id BIGINT NOT NULL,
    reason VARCHAR NOT NULL
);

CREATE TABLE watched_tickers (
    run_id INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    grounds VARCHAR NOT NULL,
    newest_day DATE,
    mark UBIGINT NOT NULL,
    look_on DATE,
    twins VARCHAR[] NOT NULL,
    repeats INTEGER NOT NULL
);

CREATE TABLE pools (
    measure VARCHAR NOT NULL,
    coefficients DOUBLE[][] NOT NULL,
    error_quantiles DOUBLE[][] NOT NULL,
    training_cases INTEGER[] NOT NULL,
    rated_analysts VARCHAR[] NOT NULL,
    skills DOUBLE[] NOT NULL,
    market_surprise DOUBLE NOT NULL
);
