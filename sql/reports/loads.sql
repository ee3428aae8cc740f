SELECT
    load_id AS load, file, strftime(loaded_at, '%Y-%m-%d %H:%M') AS "loaded (UTC)",
    rows_loaded, rows_new AS new, rows_changed AS changed, rows_missing AS missing,
    rows_skipped AS skipped, rows_quarantined AS quarantined
FROM active_loads ORDER BY load_id DESC
