-- Some methods' predictions for each series' latest target, unless that was released by $as_of.
WITH newest AS (
    SELECT ticker, measure, arg_max(period_end, (as_of, prediction_id)) AS period_end
    FROM predictions
    WHERE mode = 'live' AND as_of <= $as_of
        AND (len($tickers::VARCHAR[]) = 0 OR ticker IN (SELECT unnest($tickers::VARCHAR[])))
    GROUP BY ALL
),
open_targets AS (
    SELECT * FROM newest AS n
    ANTI JOIN first_actuals AS a
        ON n.ticker = a.ticker AND n.measure = a.measure AND a.period_end >= n.period_end
        AND a.release_date <= $as_of
)
SELECT
    ticker, measure, period_end, as_of, replay, method, discount, consensus, forecast, p_beat,
    lower, upper, status, (forecast - consensus) / nullif(abs(consensus), 0) AS predicted_surprise
FROM predictions SEMI JOIN open_targets USING (ticker, measure, period_end)
WHERE mode = 'live' AND as_of <= $as_of AND method IN (SELECT unnest($methods::VARCHAR[]))
QUALIFY row_number() OVER (
    PARTITION BY ticker, measure, method, discount ORDER BY as_of DESC, prediction_id DESC
) = 1
ORDER BY ticker, measure, method, discount
