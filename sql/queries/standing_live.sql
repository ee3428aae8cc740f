-- The live predictions that stand before a run. One for a `wanted` target has its fit key, and one
-- for any other later period has `ended`. A series that comes back to an earlier target has none.
WITH standing AS (
    FROM standing_predictions($as_of)
    SEMI JOIN (FROM forecast_periods($as_of) WHERE period_end = target)
        USING (replay, ticker, measure, period_end)
    WHERE mode = 'live' AND period_end >= $earliest::DATE
    UNION ALL BY NAME
    FROM later_predictions($as_of) WHERE $everything OR ticker IN (FROM looked_at)
)
SELECT
    if(w.ticker IS NOT NULL, fit_key || method, NULL) AS fit_key,
    if(w.ticker IS NULL, prediction_id, NULL) AS ended
FROM standing AS p LEFT JOIN wanted AS w USING (ticker, measure, period_end, horizon)
WHERE replay = $replay AND (w.ticker IS NOT NULL OR horizon > 1)
QUALIFY w.ticker IS NULL OR prediction_id = max(prediction_id) OVER (
    PARTITION BY ticker, measure, period_end, horizon, method
)
