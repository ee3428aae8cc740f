SELECT load_id AS load, file, suite, expectation, column_name AS "column", severity, rows_failed
FROM validation_results JOIN active_loads USING (load_id)
WHERE NOT success ORDER BY load_id DESC, suite, "column"
