-- Which three analysts carry the most weight in each upcoming forecast?
SELECT u.ticker, w.analyst, w.weight, e.estimate, e.estimate_date
FROM upcoming_forecasts AS u
JOIN weights AS w USING (prediction_id)
JOIN current_estimates AS e USING (ticker, measure, period_end, analyst)
QUALIFY row_number() OVER (PARTITION BY prediction_id ORDER BY weight DESC) <= 3
ORDER BY u.ticker, w.weight DESC
