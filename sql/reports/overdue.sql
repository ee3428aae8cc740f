-- Series whose first unreleased period is later than their releases usually are.
WITH habits AS (
    SELECT ticker, measure, max(period_end) AS released, median(release_date - period_end) AS lag
    FROM first_actuals WHERE release_date <= $as_of GROUP BY ALL
)
SELECT ticker, measure, min(period_end) AS period_end
FROM (
    SELECT ticker, measure, period_end, estimate_date FROM known_estimates
    UNION ALL SELECT ticker, measure, period_end, consensus_date FROM known_consensus
) JOIN habits USING (ticker, measure)
WHERE period_end > released AND estimate_date <= $as_of AND $as_of - period_end > lag + $days
GROUP BY ALL ORDER BY period_end DESC, ticker
