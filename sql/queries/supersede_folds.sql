-- Any backtest ends the last trial. A study replaces all other folds of its lead and horizon, and a
-- narrower backtest those of its own methods and tickers.
INSERT INTO superseded_predictions
SELECT $run_id, prediction_id
FROM spans_by_horizon()
WHERE NOT (mode = $mode AND fit_key || method IN (SELECT fit_key FROM plan WHERE NOT new)) AND (
    mode = 'trial' OR (
        mode = 'backtest' AND $mode = 'backtest' AND lead_days = $lead_days
        AND horizon = $horizon AND (
            $study OR (
                method IN (SELECT unnest($methods::VARCHAR[]))
                AND (len($tickers::VARCHAR[]) = 0 OR ticker IN (SELECT unnest($tickers::VARCHAR[])))
            )
        )
    )
)
ORDER BY prediction_id
