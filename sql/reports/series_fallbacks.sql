-- The series for which a method fell back: in one run or, with no $run, in the open forecasts.
SELECT
    ticker, measure, array_to_string(list_sort(list(DISTINCT method)), ', ') AS methods,
    regexp_replace(fallback_reason, ' \(.*\)$', '') AS reason
FROM (
    SELECT ticker, measure, method, fallback_reason FROM stored_predictions WHERE run_id = $run
    UNION ALL
    SELECT ticker, measure, method, fallback_reason
    FROM open_predictions($as_of, replays := $replays) WHERE $run IS NULL
)
WHERE fallback_reason IS NOT NULL GROUP BY ticker, measure, reason ORDER BY reason, ticker, measure
