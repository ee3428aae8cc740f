-- Series whose first unreleased period is later than was announced, or than their releases usually are.
WITH habits AS (
    SELECT ticker, measure, max(period_end) AS released, median(release_date - period_end) AS lag
    FROM releases WHERE release_date <= $as_of GROUP BY ALL
)
SELECT ticker, measure, min(period_end) AS period_end
FROM estimated_periods($as_of)
JOIN habits USING (ticker, measure)
LEFT JOIN announced_releases USING (ticker, measure, period_end)
ANTI JOIN stopped_series($as_of) USING (ticker, measure)
WHERE period_end > released
    AND $as_of - period_end > coalesce(release_date - period_end, lag) + $days
GROUP BY ALL ORDER BY period_end DESC, ticker
