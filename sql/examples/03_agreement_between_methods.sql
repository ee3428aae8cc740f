-- For each upcoming period, what share of the methods call a beat, and how far apart are they?
SELECT
    ticker, period_end, avg(calls_beat::INTEGER) AS share_calling_a_beat,
    quantile_cont(forecast / consensus - 1, [0.25, 0.75]) AS middle_half
FROM latest_predictions SEMI JOIN upcoming_forecasts USING (ticker, measure, period_end)
WHERE method NOT IN ('always-beat', 'naive', 'seasonal-naive') AND status NOT LIKE 'suspect:%'
GROUP BY ticker, measure, period_end
ORDER BY share_calling_a_beat DESC, ticker
