-- Every estimate and published consensus for some predictions' periods, on today's basis.
WITH shown AS (
    SELECT ticker, measure, period_end, run_id, as_of, benchmark FROM prediction_spans
    WHERE prediction_id IN (SELECT unnest($predictions::BIGINT[]))
),
-- Runs name a series as it was then.
made AS (
    SELECT DISTINCT ticker, ticker_then, measure, measure_then, period_end, run_id
    FROM placed_predictions()
    WHERE mode = 'live' AND method = 'auto' AND horizon = 1
),
used AS (
    SELECT m.ticker, m.measure, analyst, estimate_date, true AS used
    FROM shown JOIN made AS m USING (ticker, measure, period_end, run_id)
    JOIN target_estimates AS t
        ON t.run_id = m.run_id AND t.ticker = ticker_then AND t.measure = measure_then
),
set_aside AS (
    SELECT m.ticker, m.measure, analyst, estimate_date, arg_max(reason, m.run_id) AS reason
    FROM shown JOIN made AS m USING (ticker, measure, period_end)
    JOIN screened_estimates AS s
        ON s.run_id = m.run_id AND s.ticker = ticker_then AND s.measure = measure_then
        AND s.horizon = 1
    GROUP BY ALL
),
points AS (
    SELECT
        ticker, measure, estimate_date AS day, estimate AS value, analyst,
        CASE
            WHEN used THEN 'estimate'
            WHEN reason IS NOT NULL THEN 'set aside'
            WHEN estimate_date > as_of THEN 'newer than the forecast'
            ELSE 'revised or dropped'
        END AS kind,
        if(used, NULL, reason) AS note
    FROM shown JOIN known_estimates USING (ticker, measure, period_end)
    LEFT JOIN used USING (ticker, measure, analyst, estimate_date)
    LEFT JOIN set_aside USING (ticker, measure, analyst, estimate_date)
    UNION ALL
    SELECT ticker, measure, consensus_date, consensus, NULL, 'consensus', 'published'
    FROM shown JOIN known_consensus USING (ticker, measure, period_end)
    WHERE benchmark = 'published'
)
SELECT points.* REPLACE (value / coalesce(divisor, 1) AS value)
FROM points
LEFT JOIN split_divisors(today())
    ON ticker = split_ticker AND measure = split_measure AND day >= since AND day < split_on
WHERE day <= $as_of
ORDER BY ticker, measure, day, analyst
