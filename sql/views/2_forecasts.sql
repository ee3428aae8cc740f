CREATE OR REPLACE VIEW latest_predictions AS
SELECT
    ticker, measure, period_end, as_of, method, discount, consensus, forecast, p_beat, lower, upper,
    status, calls_beat, replay, arithmetic_consensus, scale, sampler, run_id, prediction_id
FROM predictions
WHERE mode = 'live'
QUALIFY row_number() OVER (
    PARTITION BY ticker, measure, period_end, method, discount
    ORDER BY as_of DESC, prediction_id DESC
) = 1;

CREATE OR REPLACE VIEW latest_weights AS
SELECT
    l.ticker, l.measure, l.period_end, l.method, l.discount, w.analyst, w.weight, p.intercept,
    prediction_id
FROM latest_predictions AS l
JOIN predictions AS p USING (prediction_id)
JOIN weights AS w USING (prediction_id);

CREATE OR REPLACE VIEW upcoming_forecasts AS
WITH released AS (
    SELECT ticker, measure, max(period_end) AS period_end
    FROM first_actuals WHERE release_date <= today() GROUP BY ticker, measure
)
SELECT
    l.ticker, l.measure, l.period_end, as_of, consensus, forecast,
    (forecast - consensus) / nullif(abs(consensus), 0) AS predicted_surprise,
    p_beat, lower, upper, status, replay, prediction_id
FROM latest_predictions AS l
ANTI JOIN released AS r
    ON l.ticker = r.ticker AND l.measure = r.measure AND l.period_end <= r.period_end
WHERE method = 'auto'
QUALIFY row_number() OVER (
    PARTITION BY l.ticker, l.measure ORDER BY as_of DESC, prediction_id DESC
) = 1;

CREATE OR REPLACE VIEW posteriors AS
SELECT
    mode, ticker, measure, period_end, as_of, method, sampler,
    (details ->> 'lambda_mean')::DOUBLE AS lambda_mean,
    (details ->> 'lambda_median')::DOUBLE AS lambda_median,
    (details ->> 'lambda_sd')::DOUBLE AS lambda_sd,
    (details -> 'lambda_prior')::DOUBLE[] AS lambda_prior,
    (details -> 'lambda_histogram')::DOUBLE[] AS lambda_histogram,
    (details ->> 'r_hat')::DOUBLE AS r_hat,
    (details ->> 'ess')::DOUBLE AS ess,
    prediction_id
FROM predictions ANTI JOIN superseded_predictions USING (prediction_id)
WHERE sampler IS NOT NULL;
