-- Who has been the most accurate, among those with a real record?
SELECT analyst, measure, tickers, n, error_vs_peers, share_too_high
FROM analyst_records
WHERE n >= 12
ORDER BY error_vs_peers
LIMIT 20
