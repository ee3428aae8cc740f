SELECT analyst, estimate, estimate_date, reason
FROM stored_predictions JOIN screened_estimates USING (run_id, ticker, measure, horizon)
WHERE prediction_id = $prediction_id ORDER BY estimate_date DESC, analyst
