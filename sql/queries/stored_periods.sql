-- What the database knows of some tickers' periods, for judging a new file against.
WITH stored AS (
    SELECT ticker, measure, period_end, estimate AS value, currency, false AS reported
    FROM active_estimates
    UNION ALL
    SELECT ticker, measure, period_end, actual, currency, true FROM first_actuals
    UNION ALL
    SELECT ticker, measure, period_end, NULL, NULL, false FROM active_withdrawals
)
SELECT
    ticker, measure, period_end,
    quantile_disc(nullif(abs(value), 0), 0.5) AS size,
    min(currency) FILTER (reported) AS actual_currency,
    mode(currency) FILTER (NOT reported) AS estimate_currency
FROM stored
WHERE ticker IN (SELECT unnest($tickers::VARCHAR[]))
GROUP BY ALL
