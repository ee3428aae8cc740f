-- The series for which a method fell back in a run, and why.
SELECT
    ticker, measure,
    -- Without the figures in brackets, so that a series has one row for each cause.
    if(horizon > 1, 'for later periods, ', '')
        || regexp_replace(fallback_reason, ' \(.*\)$', '') AS reason,
    array_to_string(list_sort(list(DISTINCT method)), ', ') AS methods
FROM stored_predictions
WHERE run_id = $run AND fallback_reason IS NOT NULL
    -- At a later horizon, auto's reason says all that there is to say of the yardsticks.
    AND (horizon = 1 OR method NOT IN ('always-beat', 'bias-adjusted'))
GROUP BY ticker, measure, reason ORDER BY reason, ticker, measure
