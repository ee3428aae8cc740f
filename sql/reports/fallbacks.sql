SELECT
    method, status, count(*) AS predictions, count(DISTINCT ticker) AS tickers,
    min(ticker) AS example
FROM latest_predictions
WHERE status <> 'ok' AND (ticker, measure, period_end) IN (
    SELECT (ticker, measure, max(period_end)) FROM latest_predictions GROUP BY ticker, measure
)
GROUP BY method, status
ORDER BY status LIKE '%solver failure%' DESC, predictions DESC, method
