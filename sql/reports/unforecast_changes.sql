-- Whether what is known has changed since the last live run, or replay if there are only those.
SELECT coalesce(max(changed_at) > (
    SELECT stored_at FROM runs WHERE mode = 'live' ORDER BY replay, stored_at DESC LIMIT 1
), false)
FROM (
    SELECT loaded_at AS changed_at FROM loads
    WHERE coalesce(rows_new + rows_changed + if(is_full, rows_missing, 0), 1) > 0
    UNION ALL SELECT retracted_at FROM retractions
)
