-- Auto's open forecasts, each beside the one that stood for the same period a week before.
-- That is one of the same record if there is one, as a replay was not known on its day.
WITH earlier AS (
    SELECT
        ticker, measure, period_end, replay, prediction_id, run_id, as_of, consensus, forecast,
        p_beat, status, benchmark, currency
    FROM standing_predictions($as_of - 7) WHERE mode = 'live' AND method = 'auto'
)
SELECT
    p.ticker, p.measure, p.period_end, symbol, name, expected_release, release_estimated,
    (expected_release - $as_of)::INTEGER AS days_off, p.replay, p.prediction_id, p.run_id, p.as_of,
    p.consensus, p.forecast, predicted_surprise, surprise_score, p.p_beat, lower, upper, p.status,
    p.benchmark, p.fallback_reason, p.currency, stated_unit,
    e.replay AS replay_then, e.prediction_id AS prediction_id_then,
    e.run_id AS run_id_then, e.as_of AS as_of_then, e.consensus AS consensus_then,
    e.forecast AS forecast_then, e.p_beat AS p_beat_then, e.status AS status_then,
    e.benchmark AS benchmark_then, e.currency AS currency_then
FROM open_predictions($as_of, replays := $replays) AS p
LEFT JOIN known_companies USING (ticker)
LEFT JOIN earlier AS e USING (ticker, measure, period_end)
WHERE method = 'auto'
QUALIFY row_number() OVER (PARTITION BY p.ticker, p.measure ORDER BY e.replay <> p.replay) = 1
ORDER BY expected_release, p.ticker, p.measure <> 'revenue', p.measure
