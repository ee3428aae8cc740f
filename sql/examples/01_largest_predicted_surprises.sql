-- Where do we disagree most with the consensus, and how sure are we?
SELECT ticker, period_end, consensus, forecast, predicted_surprise, p_beat, lower, upper
FROM upcoming_forecasts
WHERE status NOT LIKE 'suspect:%'
ORDER BY abs(predicted_surprise) DESC
LIMIT 20
