-- Where do we disagree most with the consensus, beside each series' typical surprise?
SELECT
    ticker, period_end, consensus, forecast, predicted_surprise, p_beat, lower, upper,
    surprise_score, measure, currency, unit
FROM upcoming_forecasts
WHERE status NOT LIKE 'suspect:%'
ORDER BY abs(surprise_score) DESC
LIMIT 20
