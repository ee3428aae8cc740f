SELECT max(estimate_date) FROM active_estimates WHERE estimate_date <= $as_of
