SELECT outcome, reason, sum(n)::BIGINT AS n, max(load_id) AS latest_load, arg_max(example, load_id) AS example
FROM load_notes SEMI JOIN active_loads USING (load_id)
GROUP BY ALL ORDER BY latest_load DESC, n DESC, reason
