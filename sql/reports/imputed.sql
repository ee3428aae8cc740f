SELECT analyst, period_end, estimate AS imputed_estimate
FROM imputations WHERE prediction_id = $prediction_id ORDER BY ALL
