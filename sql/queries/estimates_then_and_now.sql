-- The estimates that live runs combined, beside the same ones as they are known today.
WITH combined AS (
    SELECT DISTINCT run_id, ticker, ticker_then, measure, measure_then, period_end, horizon
    FROM placed_predictions()
    WHERE mode = 'live' AND prediction_id IN (SELECT unnest($predictions::BIGINT[]))
)
SELECT
    run_id, k.ticker, c.measure, t.estimate AS old,
    arg_max(k.estimate / coalesce(divisor, 1), coalesce(k.estimate_time, TIME '00:00')) AS new
FROM combined AS c
JOIN estimates_by_horizon AS t USING (run_id, horizon)
JOIN known_estimates AS k
    ON k.ticker = c.ticker AND k.measure = c.measure
    AND k.period_end = c.period_end AND k.analyst = t.analyst AND k.estimate_date = t.estimate_date
LEFT JOIN split_divisors($today)
    ON k.ticker = split_ticker AND k.measure = split_measure
    AND k.estimate_date >= since AND k.estimate_date < split_on
WHERE t.ticker = ticker_then AND t.measure = measure_then
GROUP BY run_id, k.ticker, c.measure, horizon, t.analyst, t.estimate
