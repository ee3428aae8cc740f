SELECT load_id AS load, file, outcome, reason, n, example AS first
FROM load_notes JOIN active_loads USING (load_id)
WHERE load_id BETWEEN $first AND $last ORDER BY ALL
