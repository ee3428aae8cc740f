SELECT
    ticker, measure, fallback_reason AS reason,
    array_to_string(list_sort(list(DISTINCT method)), ', ') AS methods
FROM open_predictions($as_of, replays := $replays) WHERE fallback_reason IS NOT NULL
GROUP BY ticker, measure, reason ORDER BY bool_or(method = 'auto') DESC, reason, ticker, measure
