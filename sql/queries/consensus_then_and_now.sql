-- The published consensus that each of some predictions was made from, as it is known today.
SELECT p.prediction_id, arg_max(c.consensus / coalesce(divisor, 1), consensus_date) AS new
FROM placed_predictions() AS p
JOIN known_consensus AS c USING (ticker, measure, period_end)
LEFT JOIN split_divisors($today)
    ON c.ticker = split_ticker AND c.measure = split_measure
    AND consensus_date >= since AND consensus_date < split_on
WHERE prediction_id IN (SELECT unnest($predictions::BIGINT[]))
    AND benchmark = 'published' AND consensus_date <= as_of
GROUP BY ALL
