-- The ticker is the one that the prediction was made under, and the period is that of its actual.
CREATE OR REPLACE VIEW scored_by_horizon AS
SELECT
    mode, replay, ticker_then AS ticker, measure, period_end, as_of, method, discount, consensus,
    forecast, p_beat, lower, upper, status, calls_beat, actual, release_date, beat, hit, win, error,
    consensus_error, predicted_surprise, covered, width, final_consensus, final_beat, final_hit,
    final_win, arithmetic_consensus, scale, sampler, run_id, prediction_id, meet, benchmark, suspect,
    (actual - forecast) / nullif(upper - lower, 0) AS surprise_vs_forecast, currency,
    stated_unit AS unit, surprise_score, scores.horizon
FROM placed_predictions() JOIN scores USING (prediction_id)
WHERE mode <> 'trial' AND scores.lead_days = 1;

CREATE OR REPLACE VIEW scored_predictions AS
SELECT * EXCLUDE (horizon) FROM scored_by_horizon WHERE horizon = 1;

CREATE OR REPLACE VIEW methods_off_board AS
SELECT method FROM board_changes GROUP BY method HAVING NOT arg_max(on_board, change_id);

-- The rows of the main scoreboards. A method that was added later is among them only if it has all
-- of the board's cases.
CREATE OR REPLACE MACRO board_rows() AS TABLE
WITH unsplit AS (
    -- Format 1 stored no rows by measure. Until such a database is scored again, a track record with
    -- only one measure shows its overall rows as that measure's.
    SELECT mode, replay, min(measure) AS only_measure FROM standings GROUP BY ALL
    HAVING count(DISTINCT measure) = 1 AND NOT bool_or(cases = 'one consensus')
)
SELECT * EXCLUDE (cases, added_later) FROM (
    FROM standings
    UNION ALL
    SELECT s.* REPLACE (only_measure AS measure)
    FROM standings AS s JOIN unsplit USING (mode, replay) WHERE measure IS NULL
)
ANTI JOIN methods_off_board USING (method)
WHERE cases = 'shared' AND mode <> 'trial' AND NOT (added_later AND partial);

CREATE OR REPLACE VIEW scoreboard AS
SELECT * EXCLUDE (ticker, measure, lead_days, horizon) FROM board_rows() WHERE measure IS NULL;

CREATE OR REPLACE VIEW scoreboard_by_horizon AS
SELECT * EXCLUDE (ticker) FROM board_rows() WHERE ticker IS NULL AND measure IS NOT NULL;

CREATE OR REPLACE VIEW scoreboard_by_lead AS
SELECT * EXCLUDE (horizon) FROM scoreboard_by_horizon WHERE horizon = 1;

CREATE OR REPLACE VIEW scoreboard_by_measure AS
SELECT * EXCLUDE (lead_days) FROM scoreboard_by_lead WHERE lead_days = 1;

CREATE OR REPLACE VIEW scoreboard_by_consensus AS
SELECT * EXCLUDE (cases, added_later, ticker, lead_days, horizon) FROM standings
WHERE cases = 'one consensus' AND lead_days = 1 AND horizon = 1
    AND (mode = 'trial' OR method NOT IN (FROM methods_off_board));

CREATE OR REPLACE VIEW scoreboard_all_cases AS
SELECT * EXCLUDE (cases, added_later, partial, ticker, measure, lead_days, horizon) FROM standings
WHERE cases = 'all' AND mode <> 'trial';

CREATE OR REPLACE VIEW scoreboard_by_ticker AS
SELECT * EXCLUDE (lead_days, horizon) FROM board_rows() WHERE ticker IS NOT NULL;

CREATE OR REPLACE VIEW paper_tables AS
SELECT
    mode, replay, ticker, measure, method, discount,
    grouping(ticker) = 1 AS mean_of_tickers, grouping(discount) = 1 AS mean_of_discounts,
    avg(hit_rate) AS hit_rate, avg(win_rate) AS win_rate, avg(mae_ratio) AS mae_ratio
FROM scoreboard_by_ticker
GROUP BY mode, replay, method, CUBE ((ticker, measure), discount)
HAVING grouping(discount) = 0 OR count(discount) > 0;

CREATE OR REPLACE VIEW scoreboard_by_year AS
SELECT mode, replay, method, discount, year, n, hit_rate, win_rate, mae_ratio
FROM breakdowns WHERE year IS NOT NULL AND measure IS NULL;

CREATE OR REPLACE VIEW scoreboard_by_measure_and_year AS
SELECT mode, replay, method, discount, year, n, hit_rate, win_rate, mae_ratio, measure, against
FROM breakdowns WHERE year IS NOT NULL AND measure IS NOT NULL;

CREATE OR REPLACE VIEW hit_rate_by_size AS
SELECT mode, replay, method, discount, predicted_size, n, hit_rate, beat_rate
FROM breakdowns WHERE predicted_size IS NOT NULL AND measure IS NULL;

CREATE OR REPLACE VIEW hit_rate_by_measure_and_size AS
SELECT mode, replay, method, discount, predicted_size, n, hit_rate, beat_rate, measure, against
FROM breakdowns WHERE predicted_size IS NOT NULL AND measure IS NOT NULL;

CREATE OR REPLACE VIEW calibration AS
SELECT mode, replay, method, discount, p_beat_from, n, mean_p_beat, beat_rate
FROM breakdowns WHERE p_beat_from IS NOT NULL AND measure IS NULL;

CREATE OR REPLACE VIEW calibration_by_measure AS
SELECT mode, replay, method, discount, p_beat_from, n, mean_p_beat, beat_rate, measure, against
FROM breakdowns WHERE p_beat_from IS NOT NULL AND measure IS NOT NULL;

CREATE OR REPLACE VIEW scoreboard_by_strength AS
SELECT
    mode, replay, measure, method, discount, gauge, strength, strength_from, strength_to,
    calls_beat, n, hit_rate, beat_rate, hit_rate - beat_rate AS hit_over_always_beat, win_rate,
    mae_ratio, against
FROM breakdowns WHERE gauge IS NOT NULL;

CREATE OR REPLACE VIEW left_off_board AS
SELECT mode, replay, reason, count(DISTINCT (ticker, measure, period_end)) AS n
FROM stored_predictions JOIN (
    SELECT prediction_id, 'suspect: see the status in scored_predictions' AS reason
    FROM scores WHERE suspect AND lead_days = 1 AND horizon = 1
    UNION ALL SELECT prediction_id, 'for some method, made with other settings: run the backtest again'
    FROM scores WHERE other_settings
    UNION ALL SELECT prediction_id, reason FROM unscored_predictions
) USING (prediction_id)
WHERE horizon = 1
GROUP BY ALL;
