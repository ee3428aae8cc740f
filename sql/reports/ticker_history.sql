-- The last 40 surprises of each series of one ticker or of all, and auto's forecasts, as fractions
-- of the consensus. An actual also has its value and its consensus, on today's basis.
WITH scored AS MATERIALIZED (
    FROM scored_predictions WHERE method = 'auto' AND ($ticker IS NULL OR ticker = $ticker)
),
ours AS (
    SELECT ticker, measure, period_end, mode, replay, consensus, forecast, lower, upper FROM scored
    UNION ALL
    SELECT ticker, measure, period_end, 'live', replay, consensus, forecast, lower, upper
    FROM upcoming_forecasts WHERE $ticker IS NULL OR ticker = $ticker
),
-- A scored actual is on the basis of its own consensus, which may not be today's.
benchmarks AS (
    SELECT ticker, measure, period_end, arg_max(consensus / actual, as_of) AS share_of_actual
    FROM scored WHERE actual <> 0 GROUP BY ALL
),
released AS (
    SELECT
        ticker, measure, period_end, a.actual, a.currency,
        coalesce(
            a.actual * share_of_actual,
            if(coalesce(c.currency = a.currency, true), c.consensus, NULL),
            arithmetic_consensus
        ) AS consensus
    FROM (FROM actuals_as_of(today()) WHERE $ticker IS NULL OR ticker = $ticker) AS a
    LEFT JOIN (FROM surprises WHERE $ticker IS NULL OR ticker = $ticker)
        USING (ticker, measure, period_end)
    LEFT JOIN consensus_as_of(today()) AS c USING (ticker, measure, period_end)
    LEFT JOIN benchmarks USING (ticker, measure, period_end)
),
points AS (
    SELECT
        ticker, measure, period_end, if(replay, 'replay', mode) AS kind,
        (forecast - consensus) / abs(consensus) AS surprise,
        (lower - consensus) / abs(consensus) AS lower, (upper - consensus) / abs(consensus) AS upper
    FROM ours WHERE consensus <> 0
    UNION ALL BY NAME
    SELECT
        ticker, measure, period_end, 'actual' AS kind, actual, consensus, currency,
        surprise_of(actual, consensus, abs(actual)) AS surprise
    FROM released WHERE consensus IS NOT NULL
)
SELECT * FROM points
QUALIFY dense_rank() OVER (PARTITION BY ticker, measure ORDER BY period_end DESC) <= 40
ORDER BY ALL
