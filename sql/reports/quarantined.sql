SELECT load_id AS load, file, line, reason FROM quarantined_rows
WHERE load_id BETWEEN $first AND $last ORDER BY ALL
