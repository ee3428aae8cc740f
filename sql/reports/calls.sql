-- Auto's open live calls that are not suspect, each beside the one last noted for its period.
-- If none was noted, `called_beat` is the call before this one, or else this one.
WITH calls AS MATERIALIZED (
    FROM open_predictions($as_of)
    WHERE method = 'auto' AND NOT replay AND suspect_reason IS NULL AND surprise_score IS NOT NULL
),
earlier AS (
    SELECT
        ticker, measure, period_end,
        arg_max(n.calls_beat, p.prediction_id) AS noted_beat,
        arg_max(n.strong, p.prediction_id) AS was_strong,
        arg_max(p.calls_beat, p.prediction_id) FILTER (p.prediction_id < c.prediction_id) AS before
    FROM placed_predictions() AS p
    JOIN calls AS c USING (ticker, measure, period_end, mode, replay, method, horizon)
    LEFT JOIN noted_calls AS n ON n.prediction_id = p.prediction_id
    WHERE p.suspect_reason IS NULL
    GROUP BY ALL
)
SELECT
    prediction_id, ticker, measure, symbol, name, period_end, expected_release, consensus, forecast,
    p_beat, surprise_score, currency, stated_unit, calls_beat,
    coalesce(noted_beat, before, calls_beat) AS called_beat, was_strong
FROM calls JOIN earlier USING (ticker, measure, period_end)
LEFT JOIN known_companies USING (ticker)
ORDER BY abs(surprise_score) DESC, ticker, measure
