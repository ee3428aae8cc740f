-- Some methods' predictions for each series' open target.
SELECT
    ticker, measure, period_end, as_of, replay, method, discount, consensus, forecast, p_beat,
    lower, upper, status, predicted_surprise, surprise_score, unit, benchmark, symbol, name,
    currency, stated_unit
FROM open_predictions($as_of, replays := $replays) LEFT JOIN known_companies USING (ticker)
WHERE list_contains($methods::VARCHAR[], method)
    AND (len($tickers::VARCHAR[]) = 0 OR ticker IN (SELECT unnest($tickers::VARCHAR[])))
ORDER BY ticker, measure, method <> 'auto', method, discount
