SELECT
    method, status, count(*) AS predictions, count(DISTINCT ticker) AS tickers,
    min(ticker) AS example
FROM target_predictions(today()) SEMI JOIN latest_predictions USING (prediction_id)
WHERE status LIKE '%fallback to %'
GROUP BY method, status
ORDER BY status LIKE '%solver failure%' DESC, predictions DESC, method
