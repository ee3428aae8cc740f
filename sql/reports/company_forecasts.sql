-- Auto's forecast of each open period of one ticker, or of all.
SELECT
    p.*, symbol, name, details, (expected_release - $as_of)::INTEGER AS days_off,
    coalesce(set_aside, 0) AS set_aside
FROM open_predictions_ahead($as_of, replays := $replays) AS p
JOIN (SELECT prediction_id, details FROM stored_predictions WHERE method = 'auto')
    USING (prediction_id)
LEFT JOIN (
    SELECT run_id, ticker, measure, horizon, count(*) AS set_aside FROM screened_estimates GROUP BY ALL
) USING (run_id, ticker, measure, horizon)
LEFT JOIN known_companies USING (ticker)
WHERE method = 'auto' AND ($ticker IS NULL OR ticker = $ticker)
ORDER BY
    ticker, regexp_extract(measure, '-(half|year)$'), NOT starts_with(measure, 'revenue'),
    NOT starts_with(measure, 'eps'), measure, period_end
