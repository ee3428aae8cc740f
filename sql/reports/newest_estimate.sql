SELECT max(estimate_date)
FROM (SELECT estimate_date FROM known_estimates UNION ALL SELECT consensus_date FROM known_consensus)
WHERE estimate_date <= $as_of
