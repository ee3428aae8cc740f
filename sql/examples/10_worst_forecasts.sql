-- Where were we furthest behind the consensus?
SELECT mode, replay, ticker, period_end, consensus, forecast, actual, covered
FROM scored_predictions
WHERE method = 'auto'
ORDER BY error - consensus_error DESC
LIMIT 10
