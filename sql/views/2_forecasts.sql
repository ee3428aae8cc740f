-- A prediction stands from its as-of date until the next of its mode, lead, horizon, period and
-- method does, or until a run ends it. Whatever shows or scores a prediction starts from one of the
-- two macros that say so: spans_by_horizon for all time, and standing_by_horizon for one day.
CREATE OR REPLACE MACRO predictions_with_ends() AS TABLE
SELECT
    * EXCLUDE (fallback_reason, suspect_reason, horizon, surprise_score, stated_unit, ended_on),
    coalesce(ended_on, DATE '9999-12-31') AS replaced_on,
    surprise_of(forecast, consensus, unit, tick := tick) AS predicted_surprise,
    fallback_reason, suspect_reason, horizon, surprise_score, stated_unit
FROM (
    SELECT * EXCLUDE (intercept, details, reapplied, ticker_then, measure_then, period_end_then)
    FROM placed_predictions() ANTI JOIN superseded_predictions USING (prediction_id)
)
LEFT JOIN (
    SELECT prediction_id, min(as_of) AS ended_on
    FROM ended_predictions JOIN runs USING (run_id) GROUP BY ALL
) USING (prediction_id);

CREATE OR REPLACE MACRO spans_by_horizon() AS TABLE
SELECT * REPLACE (
    least(replaced_on, lead(as_of) OVER (
        PARTITION BY mode, replay, lead_days, horizon, ticker, measure, period_end, method, discount
        ORDER BY as_of, prediction_id
    )) AS replaced_on
)
FROM predictions_with_ends();

-- Grouping takes a fraction of the time and memory that sorting does. The id alone would do for
-- the join: by its other columns, a query's filters reach both sides.
CREATE OR REPLACE MACRO standing_by_horizon(day) AS TABLE
SELECT p.* EXCLUDE (replaced_on)
FROM predictions_with_ends() AS p
JOIN (
    SELECT
        mode, replay, lead_days, horizon, ticker, measure, period_end, method, discount,
        arg_max(prediction_id, (as_of, prediction_id)) AS prediction_id
    FROM placed_predictions() ANTI JOIN superseded_predictions USING (prediction_id)
    WHERE as_of <= day GROUP BY ALL
) USING (prediction_id, mode, replay, horizon, ticker, measure, period_end, method)
WHERE day < replaced_on;

-- From here on, only what says "later" or "ahead" has periods beyond the next.
CREATE OR REPLACE VIEW prediction_spans AS FROM spans_by_horizon() WHERE horizon = 1;

CREATE OR REPLACE MACRO standing_predictions(day) AS TABLE
FROM standing_by_horizon(day) WHERE horizon = 1;

-- The periods that have had a live forecast and still have data. A series' `target` is the period
-- that it was last forecast for. Rules are applied to periods, which are far fewer than predictions.
CREATE OR REPLACE MACRO forecast_periods(day) AS TABLE
WITH forecast_for AS MATERIALIZED (
    SELECT replay, ticker, measure, period_end, max(made) AS made, bool_and(estimated) AS always_estimated
    FROM (
        SELECT
            replay, ticker, measure, period_end, (as_of, max(prediction_id)) AS made,
            bool_and(coalesce(release_estimated, false)) AS estimated
        FROM placed_predictions() WHERE mode = 'live' AND horizon = 1 AND as_of <= day
        GROUP BY replay, ticker, measure, period_end, as_of
    )
    GROUP BY ALL
)
SELECT
    replay, ticker, measure, period_end, always_estimated,
    arg_max(period_end, made) OVER (PARTITION BY replay, ticker, measure) AS target
FROM forecast_for SEMI JOIN estimate_dates() USING (ticker, measure, period_end);

-- The same periods, with the dates from which their expected release is chosen.
CREATE OR REPLACE MACRO live_periods(day) AS TABLE
WITH periods AS MATERIALIZED (
    SELECT p.*, a.release_date AS announced
    FROM forecast_periods(day) AS p
    LEFT JOIN announced_releases AS a USING (ticker, measure, period_end)
),
-- A prediction stores no estimate of its release if it had a loaded date, which may be retracted.
without_a_date AS MATERIALIZED (
    SELECT DISTINCT ticker, measure, period_end, day::DATE AS asked_on
    FROM periods WHERE announced IS NULL AND NOT always_estimated
),
their_releases AS MATERIALIZED (
    SELECT ticker, measure, period_end, release_date
    FROM releases SEMI JOIN without_a_date USING (ticker)
)
SELECT replay, ticker, measure, period_end, announced, release_date AS usual_release, target
FROM periods
LEFT JOIN estimated_releases('without_a_date', 'their_releases') USING (ticker, measure, period_end);

-- The live predictions that stand for some of those periods.
-- A loaded date counts from when it is loaded until it is retracted, whatever was stored.
CREATE OR REPLACE MACRO predictions_for(periods, day) AS TABLE
SELECT p.* REPLACE (
    coalesce(announced, if(release_estimated, expected_release, NULL), usual_release)
        AS expected_release,
    announced IS NULL AS release_estimated
)
FROM standing_predictions(day) AS p
JOIN (FROM query_table(periods)) AS chosen USING (replay, ticker, measure, period_end)
WHERE mode = 'live';

CREATE OR REPLACE MACRO target_predictions(day) AS TABLE
WITH last_targets AS (FROM live_periods(day) WHERE period_end = target)
FROM predictions_for('last_targets', day);

-- The series that the latest live run of their ticker, or the latest replay, had to skip.
CREATE OR REPLACE MACRO standing_skips(day) AS TABLE
WITH live AS (
    SELECT run_id, replay, (as_of, run_id) AS made, (settings -> 'tickers')::VARCHAR[] AS tickers
    FROM runs WHERE mode = 'live' AND as_of <= day
),
latest AS (
    SELECT replay, named, max(made) AS made
    FROM (SELECT *, unnest(if(len(tickers) = 0, [NULL], tickers)) AS named FROM live) GROUP BY ALL
)
SELECT ticker, measure, replay, reason
FROM (FROM skipped_series JOIN live USING (run_id) WHERE made IN (SELECT made FROM latest)) AS s
ANTI JOIN latest AS l ON l.replay = s.replay AND l.made > s.made AND coalesce(named = ticker, true);

-- The targets' predictions that are still open: not released, stopped or skipped.
-- A series shows replays only if it has no live forecast, unless replays are asked for.
CREATE OR REPLACE MACRO open_predictions(day, replays := false) AS TABLE
WITH open_targets AS (
    SELECT *
    FROM live_periods(day) AS p
    ANTI JOIN (
        SELECT ticker, measure, max(period_end) AS period_end
        FROM releases WHERE release_date <= day GROUP BY ALL
    ) AS a ON p.ticker = a.ticker AND p.measure = a.measure AND p.period_end <= a.period_end
    ANTI JOIN stopped_series(day) AS d ON p.ticker = d.ticker AND p.measure = d.measure
    ANTI JOIN standing_skips(day) AS s
        ON p.ticker = s.ticker AND p.measure = s.measure
        AND (p.replay = s.replay OR p.replay > replays) AND (p.replay OR NOT s.replay)
    WHERE period_end = target
    QUALIFY rank() OVER (PARTITION BY ticker, measure ORDER BY replay <> replays) = 1
)
FROM predictions_for('open_targets', day);

-- A run ends the prediction of a later period as soon as the period no longer has that horizon.
CREATE OR REPLACE MACRO later_predictions(day) AS TABLE
FROM standing_by_horizon(day) WHERE mode = 'live' AND horizon > 1;

-- The open predictions at every horizon. A series' rows are all live, or all replays.
-- open_predictions is named only once: DuckDB 1.1 plans each mention anew, which can take minutes.
CREATE OR REPLACE MACRO open_predictions_ahead(day, replays := false) AS TABLE
FROM (
    FROM open_predictions(day, replays := replays)
    UNION ALL BY NAME
    -- If a later period's loaded date is retracted, it stands as an estimate until the next run.
    SELECT p.* REPLACE (
        coalesce(a.release_date, expected_release) AS expected_release,
        a.release_date IS NULL AS release_estimated
    )
    FROM (
        FROM later_predictions(day)
        SEMI JOIN estimate_dates() USING (ticker, measure, period_end)
        ANTI JOIN stopped_series(day) USING (ticker, measure)
    ) AS p
    LEFT JOIN announced_releases AS a USING (ticker, measure, period_end)
    LEFT JOIN (
        SELECT ticker, measure, max(period_end) AS last_released
        FROM releases WHERE release_date <= day GROUP BY ALL
    ) USING (ticker, measure)
    WHERE coalesce(period_end > last_released, true)
)
QUALIFY replay = first_value(replay) OVER (
    PARTITION BY ticker, measure ORDER BY horizon > 1, replay <> replays
);

-- A period beyond the target was forecast on an actual that has since been taken back.
CREATE OR REPLACE VIEW latest_predictions AS
WITH up_to_target AS (FROM live_periods(today() + 1) WHERE period_end <= target)
SELECT
    ticker, measure, period_end, as_of, method, discount, consensus, forecast, p_beat, lower, upper,
    status, calls_beat, replay, arithmetic_consensus, scale, sampler, run_id, prediction_id,
    benchmark, expected_release, release_estimated, fallback_reason, suspect_reason, surprise_score,
    currency, stated_unit AS unit
FROM predictions_for('up_to_target', today() + 1)
QUALIFY rank() OVER (PARTITION BY ticker, measure, period_end, method, discount ORDER BY replay) = 1;

CREATE OR REPLACE VIEW latest_weights AS
WITH latest AS (FROM latest_predictions)
SELECT
    l.ticker, l.measure, l.period_end, l.method, l.discount, w.analyst, w.weight, p.intercept,
    prediction_id
FROM latest AS l
JOIN predictions AS p USING (prediction_id)
JOIN weights_for('latest') AS w USING (prediction_id);

CREATE OR REPLACE VIEW upcoming_forecasts AS
SELECT
    ticker, measure, period_end, as_of, consensus, forecast, predicted_surprise, p_beat, lower,
    upper, status, replay, prediction_id, benchmark, expected_release, release_estimated,
    fallback_reason, suspect_reason, surprise_score, currency, stated_unit AS unit
FROM open_predictions(today())
WHERE method = 'auto';

CREATE OR REPLACE MACRO forecasts_ahead_on(day) AS TABLE
SELECT
    ticker, measure, period_end, as_of, consensus, forecast, predicted_surprise, p_beat, lower,
    upper, status, replay, prediction_id, benchmark, expected_release, release_estimated,
    fallback_reason, suspect_reason, surprise_score, currency, stated_unit AS unit, horizon
FROM open_predictions_ahead(day)
WHERE method = 'auto';

CREATE OR REPLACE VIEW forecasts_ahead AS FROM forecasts_ahead_on(today());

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
    prediction_id,
    (details ->> 'divergences')::INTEGER AS divergences
FROM predictions ANTI JOIN superseded_predictions USING (prediction_id)
WHERE sampler IS NOT NULL AND mode <> 'trial' AND coalesce(lead_days, 1) = 1;
