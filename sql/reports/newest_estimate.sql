SELECT max(estimate_date) FROM known_estimates WHERE estimate_date <= $as_of
