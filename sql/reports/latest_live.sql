-- Each method's prediction for a ticker's targets, a live one before a replay.
SELECT * FROM target_predictions($today)
JOIN (SELECT prediction_id, intercept, details FROM predictions) USING (prediction_id)
LEFT JOIN known_companies USING (ticker)
WHERE ticker = $ticker
ORDER BY measure <> 'revenue', measure, replay, discount
