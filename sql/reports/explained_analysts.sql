SELECT t.*, if(p.intercept IS NULL, NULL, coalesce(weight, 0)) AS weight
FROM predictions AS p
JOIN target_estimates AS t USING (run_id, ticker, measure)
LEFT JOIN weights USING (prediction_id, analyst)
WHERE prediction_id = $prediction_id
ORDER BY weight DESC NULLS LAST, analyst
