-- Each method's latest live prediction for a ticker.
SELECT * FROM predictions
WHERE mode = 'live' AND ticker = $ticker
QUALIFY row_number() OVER (
    PARTITION BY measure, method, discount ORDER BY as_of DESC, prediction_id DESC
) = 1
ORDER BY measure <> 'revenue', measure, discount
