-- The prediction that stood on the eve of each release, for each mode, method and discount.
-- Live ones are also due for standing a week, a month and most of a quarter before it.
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
assumed AS (
    SELECT ticker, measure, period_end FROM known_estimates WHERE date_assumed
    UNION SELECT ticker, measure, period_end FROM known_consensus WHERE date_assumed
    UNION SELECT ticker, measure, period_end FROM known_actuals WHERE date_assumed
)
SELECT
    prediction_id, run_id, mode, replay, ticker, measure, period_end, as_of, method, discount,
    consensus, forecast, p_beat, lower, upper, calls_beat, scale, unit, benchmark,
    predicted_surprise, tick, coalesce(p.lead_days, ahead) AS lead_days, 1 AS horizon,
    trailing_beat_rate, fallback_reason IS NOT NULL AS fell_back,
    coalesce(contains(suspect_reason, 'the same history as '), false) AS repeated,
    actual, a.release_date,
    coalesce(p.currency <> a.currency, false) AS in_other_currency,
    if(mode = 'live', least(a.release_date, e.release_date), a.release_date) AS out_on,
    as_of >= out_on AS too_late, assumed.ticker IS NOT NULL AS dates_assumed
FROM prediction_spans AS p
JOIN actuals_as_of($today) AS a USING (ticker, measure, period_end)
LEFT JOIN earlier AS e USING (ticker, measure, period_end)
LEFT JOIN assumed USING (ticker, measure, period_end)
CROSS JOIN (VALUES (1), (7), (30), (75)) AS leads (ahead)
WHERE if(
    ahead = 1,
    as_of < a.release_date AND if(too_late, a.release_date, out_on) <= replaced_on,
    mode = 'live' AND as_of <= out_on - ahead AND out_on - ahead < replaced_on
)
ORDER BY prediction_id, ahead
