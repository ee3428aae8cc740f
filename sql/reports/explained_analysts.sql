WITH explained AS (FROM predictions WHERE prediction_id = $prediction_id)
SELECT t.*, if(p.intercept IS NULL, NULL, coalesce(weight, 0)) AS weight
FROM explained AS p
JOIN target_estimates AS t USING (run_id, ticker, measure)
LEFT JOIN weights_for('explained') USING (prediction_id, analyst)
ORDER BY weight DESC NULLS LAST, analyst
