-- Series that have reported before, and whose next release is over $days later than expected.
WITH next_periods AS MATERIALIZED (
    SELECT ticker, measure, min(period_end) AS period_end, $as_of::DATE AS asked_on
    FROM estimated_periods($as_of)
    JOIN (
        SELECT ticker, measure, max(period_end) AS last_released
        FROM releases WHERE release_date <= $as_of GROUP BY ALL
    ) USING (ticker, measure)
    ANTI JOIN stopped_series($as_of) USING (ticker, measure)
    WHERE period_end > last_released GROUP BY ticker, measure
)
SELECT
    ticker, measure, period_end,
    coalesce(announced.release_date, estimated.release_date) AS expected_release,
    ($as_of - expected_release)::INTEGER AS days_late
FROM estimated_releases('next_periods', 'releases') AS estimated
LEFT JOIN announced_releases AS announced USING (ticker, measure, period_end)
WHERE days_late > $days
ORDER BY period_end DESC, ticker, measure
