-- Who covered the series in the year before a prediction's target, yet had no estimate in it.
SELECT
    analyst, max(estimate_date) AS last_estimate,
    if(
        bool_or(e.period_end = p.period_end),
        'their estimate was stopped, excluded, too old or loaded after this run',
        'no estimate for this period'
    ) AS why
FROM stored_predictions AS p
JOIN known_estimates AS e USING (ticker, measure)
ANTI JOIN estimates_by_horizon USING (run_id, ticker, measure, horizon, analyst)
ANTI JOIN screened_estimates USING (run_id, ticker, measure, horizon, analyst)
WHERE prediction_id = $prediction_id AND estimate_date <= as_of
    AND e.period_end BETWEEN p.period_end - 370 AND p.period_end
GROUP BY analyst ORDER BY last_estimate DESC, analyst
