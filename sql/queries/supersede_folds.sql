-- A scoreboard must not mix folds made with other settings or from data since retracted.
INSERT INTO superseded_predictions
SELECT $run_id, prediction_id
FROM predictions
ANTI JOIN superseded_predictions USING (prediction_id)
ANTI JOIN (SELECT fit_key FROM plan WHERE NOT new) USING (fit_key)
WHERE mode = 'backtest'
    AND method IN (SELECT unnest($methods::VARCHAR[]))
    AND (len($tickers::VARCHAR[]) = 0 OR ticker IN (SELECT unnest($tickers::VARCHAR[])))
ORDER BY prediction_id
