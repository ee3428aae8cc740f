-- The last 40 surprises of each series, and auto's forecasts, as fractions of the consensus.
WITH ours AS (
    SELECT ticker, measure, period_end, mode, replay, consensus, forecast, lower, upper
    FROM scored_predictions WHERE method = 'auto'
    UNION ALL
    SELECT ticker, measure, period_end, 'live', replay, consensus, forecast, lower, upper
    FROM upcoming_forecasts
),
-- A scored actual is on the basis of its own consensus, which may not be today's.
benchmarks AS (
    SELECT ticker, measure, period_end, arg_max(actual / consensus - 1, as_of) AS scored
    FROM scored_predictions WHERE method = 'auto' AND consensus > 0 GROUP BY ALL
),
points AS (
    SELECT
        ticker, measure, period_end, if(replay, 'replay', mode) AS kind,
        (forecast - consensus) / abs(consensus) AS surprise,
        (lower - consensus) / abs(consensus) AS lower, (upper - consensus) / abs(consensus) AS upper
    FROM ours WHERE consensus <> 0
    UNION ALL
    SELECT
        ticker, measure, period_end, 'actual',
        coalesce(scored, (a.actual - consensus) / nullif(abs(consensus), 0), surprise)
            AS shown,
        NULL, NULL
    FROM first_actuals AS a
    LEFT JOIN surprises USING (ticker, measure, period_end)
    LEFT JOIN current_consensus USING (ticker, measure, period_end)
    LEFT JOIN benchmarks USING (ticker, measure, period_end)
    WHERE shown IS NOT NULL
)
SELECT * FROM points
QUALIFY dense_rank() OVER (PARTITION BY ticker, measure ORDER BY period_end DESC) <= 40
ORDER BY ALL
