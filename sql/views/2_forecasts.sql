-- A prediction stands from its as-of date until the next of its mode, period and method does.
-- This is the one place that says so: whatever shows or scores a prediction starts here.
CREATE OR REPLACE VIEW prediction_spans AS
SELECT *, lead(as_of, 1, DATE '9999-12-31') OVER (
    PARTITION BY mode, replay, ticker, measure, period_end, method, discount
    ORDER BY as_of, prediction_id
) AS replaced_on
FROM predictions ANTI JOIN superseded_predictions USING (prediction_id);

CREATE OR REPLACE MACRO standing_predictions(day) AS TABLE
SELECT * EXCLUDE (replaced_on) FROM prediction_spans WHERE as_of <= day AND day < replaced_on;

-- Those for each series' target: the period that it was last forecast for.
CREATE OR REPLACE MACRO target_predictions(day) AS TABLE
SELECT * FROM standing_predictions(day)
WHERE mode = 'live'
QUALIFY period_end = arg_max(period_end, (as_of, prediction_id)) OVER (
    PARTITION BY replay, ticker, measure
);

-- Of those, the ones not yet released. A series shows replays only if it has no live forecast,
-- unless replays are asked for.
CREATE OR REPLACE MACRO open_predictions(day, replays := false) AS TABLE
SELECT *, (forecast - consensus) / nullif(abs(consensus), 0) AS predicted_surprise
FROM target_predictions(day) AS p
ANTI JOIN first_actuals AS a
    ON p.ticker = a.ticker AND p.measure = a.measure AND p.period_end <= a.period_end
    AND a.release_date <= day
QUALIFY rank() OVER (PARTITION BY ticker, measure ORDER BY replay <> replays) = 1;

CREATE OR REPLACE VIEW latest_predictions AS
SELECT
    ticker, measure, period_end, as_of, method, discount, consensus, forecast, p_beat, lower, upper,
    status, calls_beat, replay, arithmetic_consensus, scale, sampler, run_id, prediction_id
FROM standing_predictions(today() + 1)
WHERE mode = 'live'
QUALIFY rank() OVER (PARTITION BY ticker, measure, period_end, method, discount ORDER BY replay) = 1;

CREATE OR REPLACE VIEW latest_weights AS
SELECT
    l.ticker, l.measure, l.period_end, l.method, l.discount, w.analyst, w.weight, p.intercept,
    prediction_id
FROM latest_predictions AS l
JOIN predictions AS p USING (prediction_id)
JOIN weights AS w USING (prediction_id);

CREATE OR REPLACE VIEW upcoming_forecasts AS
SELECT
    ticker, measure, period_end, as_of, consensus, forecast, predicted_surprise, p_beat, lower,
    upper, status, replay, prediction_id
FROM open_predictions(today())
WHERE method = 'auto';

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
