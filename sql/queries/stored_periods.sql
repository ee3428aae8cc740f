-- What the database knows of some tickers' periods, for judging a new file against.
-- A period has a row for each of its currencies.
WITH stored (ticker, measure, period_end, currency, value, estimate_date, release_date) AS (
    SELECT ticker, measure, period_end, currency, estimate, estimate_date, NULL::DATE
    FROM known_estimates
    UNION ALL
    SELECT ticker, measure, period_end, currency, actual, NULL, release_date FROM known_actuals
    UNION ALL
    SELECT ticker, measure, period_end, NULL, NULL, NULL, NULL FROM known_withdrawals
)
SELECT
    ticker, measure, period_end, currency,
    quantile_disc(nullif(abs(value), 0), 0.5) AS size,
    count(estimate_date) AS estimates,
    max(estimate_date) AS estimate_date,
    min(release_date) AS release_date
FROM stored
WHERE ticker IN (SELECT unnest($tickers::VARCHAR[]))
GROUP BY ALL
