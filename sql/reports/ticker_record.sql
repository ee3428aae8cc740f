-- A prediction's method on its own series, beside the yardsticks.
SELECT s.*
FROM scoreboard_by_ticker AS s JOIN stored_predictions AS p USING (ticker, measure)
WHERE prediction_id = $prediction_id AND (
    s.method IN ('always-beat', 'bias-adjusted')
    OR (s.method = p.method AND s.discount IS NOT DISTINCT FROM p.discount)
)
