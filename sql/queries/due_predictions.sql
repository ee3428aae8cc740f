-- The predictions that are due a score: each backtest fold, and the live ones that stood a day, a
-- week, a month and most of a quarter before the release of what was then the next period.
-- The condition in braces chooses the tickers.
WITH taken_back AS (
    SELECT
        known_as AS ticker, known_measure AS measure, known_period_end AS period_end, actual,
        release_date, retracted_at
    FROM actuals
    JOIN (FROM row_states WHERE kind = 'actuals') AS states USING (load_id, position)
    JOIN loads USING (load_id)
    LEFT JOIN retractions USING (load_id)
    WHERE state IN ('retracted', 'withdrawn') AND release_date <= loaded_at::DATE + 1
),
-- Retracting an actual does not undo its release: a forecast made after it knew the outcome. So its
-- date still counts if the actual now in use was loaded beside it, or is within 10% of it.
earlier AS (
    SELECT ticker, measure, period_end, min(t.release_date) AS release_date
    FROM taken_back AS t
    JOIN releases AS r USING (ticker, measure, period_end)
    JOIN loads ON loads.load_id = r.load_id
    WHERE coalesce(loaded_at < retracted_at, true) OR abs(t.actual - r.actual) <= 0.1 * abs(r.actual)
    GROUP BY ALL
),
released AS MATERIALIZED (
    SELECT
        ticker, measure, period_end, actual, currency, a.release_date,
        least(a.release_date, e.release_date) AS public_on, a.release_date - period_end AS wait,
        row_number() OVER in_order AS place, period_end - lag(period_end) OVER in_order AS length
    FROM actuals_as_of($today) AS a LEFT JOIN earlier AS e USING (ticker, measure, period_end)
    WHERE {chosen}
    WINDOW in_order AS (PARTITION BY ticker, measure ORDER BY period_end)
),
later_periods AS MATERIALIZED (
    SELECT DISTINCT ticker, measure, period_end, horizon
    FROM placed_predictions() SEMI JOIN released USING (ticker, measure, period_end)
    WHERE mode = 'live' AND horizon > 1 AND {chosen}
),
habits AS (
    SELECT
        ticker, measure, period_end, place,
        -- The span's own length has a vote too, so that one gap in a short history is outvoted.
        list_aggregate(
            list_append(list(length) OVER last_four, by_span(measure, 91, 182, 365)),
            'quantile_disc', 0.5
        ) AS spacing,
        coalesce(quantile_disc(wait, 0.5) OVER last_four, wait) AS usual_lag
    FROM released SEMI JOIN later_periods USING (ticker, measure)
    WINDOW last_four AS (
        PARTITION BY ticker, measure ORDER BY period_end ROWS BETWEEN 4 PRECEDING AND 1 PRECEDING
    )
),
-- When a period had a later horizon, an earlier one was next. That one is found by the calendar, as
-- horizons are. If its actual was never loaded, its release is taken to have been on the usual day.
next_releases AS (
    SELECT
        p.ticker, p.measure, p.period_end, horizon,
        coalesce(min(r.public_on), p.period_end + (usual_lag - (horizon - 1) * spacing)::INTEGER)
            AS next_release
    FROM (FROM later_periods JOIN habits USING (ticker, measure, period_end)) AS p
    LEFT JOIN released AS r
        ON r.ticker = p.ticker AND r.measure = p.measure AND r.place < p.place
        AND greatest(p.place - r.place, round((p.period_end - r.period_end) / spacing)) = horizon - 1
    GROUP BY p.ticker, p.measure, p.period_end, horizon, usual_lag, spacing
),
assumed AS (
    SELECT ticker, measure, period_end FROM known_estimates WHERE date_assumed
    UNION SELECT ticker, measure, period_end FROM known_consensus WHERE date_assumed
    UNION SELECT ticker, measure, period_end FROM known_actuals WHERE date_assumed
)
SELECT
    prediction_id, run_id, mode, replay, ticker, measure, period_end, as_of, method, discount,
    consensus, forecast, p_beat, lower, upper, calls_beat, scale, unit, benchmark,
    predicted_surprise, surprise_score, tick, coalesce(p.lead_days, ahead) AS lead_days, horizon,
    trailing_beat_rate, fallback_reason IS NOT NULL AS fell_back,
    coalesce(contains(suspect_reason, 'the same history as '), false) AS repeated,
    actual, release_date,
    coalesce(p.currency <> a.currency, false) AS in_other_currency,
    if(mode = 'live', least(public_on, next_release), release_date) AS out_on,
    horizon = 1 AND as_of >= out_on AS too_late, assumed.ticker IS NOT NULL AS dates_assumed
FROM (FROM spans_by_horizon() WHERE {chosen}) AS p
JOIN released AS a USING (ticker, measure, period_end)
LEFT JOIN next_releases USING (ticker, measure, period_end, horizon)
LEFT JOIN assumed USING (ticker, measure, period_end)
CROSS JOIN (VALUES (1), (7), (30), (75)) AS leads (ahead)
WHERE (ahead = 1 OR mode = 'live') AND if(
    ahead = 1 AND too_late, -- It is listed as not scored.
    as_of < release_date AND release_date <= replaced_on,
    as_of <= out_on - ahead AND out_on - ahead < replaced_on
)
ORDER BY prediction_id, ahead
