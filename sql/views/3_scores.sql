CREATE OR REPLACE VIEW scored_predictions AS
SELECT
    mode, replay, ticker, measure, period_end, as_of, method, discount, consensus, forecast, p_beat,
    lower, upper, status, calls_beat, scores.* EXCLUDE (prediction_id, suspect),
    arithmetic_consensus, scale, sampler, run_id, prediction_id, suspect
FROM predictions JOIN scores USING (prediction_id);

CREATE OR REPLACE VIEW scoreboard AS
SELECT * EXCLUDE (cases, ticker, measure) FROM standings WHERE cases = 'shared' AND ticker IS NULL;

CREATE OR REPLACE VIEW scoreboard_all_cases AS
SELECT * EXCLUDE (cases, ticker, measure) FROM standings WHERE cases = 'all';

CREATE OR REPLACE VIEW scoreboard_by_ticker AS
SELECT * EXCLUDE (cases) FROM standings WHERE ticker IS NOT NULL;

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
FROM breakdowns WHERE year IS NOT NULL;

CREATE OR REPLACE VIEW hit_rate_by_size AS
SELECT mode, replay, method, discount, predicted_size, n, hit_rate, beat_rate
FROM breakdowns WHERE predicted_size IS NOT NULL;

CREATE OR REPLACE VIEW calibration AS
SELECT mode, replay, method, discount, p_beat_from, n, mean_p_beat, beat_rate
FROM breakdowns WHERE p_beat_from IS NOT NULL;

CREATE OR REPLACE VIEW left_off_board AS
SELECT mode, replay, reason, count(DISTINCT (ticker, measure, period_end)) AS n
FROM predictions JOIN (
    SELECT prediction_id, 'suspect: see the status in scored_predictions' AS reason
    FROM scores WHERE suspect
    UNION ALL SELECT prediction_id, reason FROM unscored_predictions
) USING (prediction_id)
GROUP BY ALL;
