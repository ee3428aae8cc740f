CREATE OR REPLACE VIEW scored_predictions AS
SELECT
    mode, replay, ticker, measure, period_end, as_of, method, discount, consensus, forecast, p_beat,
    lower, upper, status, calls_beat, scores.* EXCLUDE (prediction_id), arithmetic_consensus, scale,
    sampler, run_id, prediction_id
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
SELECT
    mode, replay, method, discount, year(release_date) AS year, count(*) AS n,
    avg(hit::INTEGER) AS hit_rate, avg(win::INTEGER) AS win_rate,
    sum(error) / nullif(sum(consensus_error) FILTER (error IS NOT NULL), 0) AS mae_ratio
FROM scored_predictions
GROUP BY ALL;

CREATE OR REPLACE VIEW hit_rate_by_size AS
SELECT
    mode, replay, method, discount,
    CASE
        WHEN abs(predicted_surprise) < 0.0025 THEN '0-0.25%'
        WHEN abs(predicted_surprise) < 0.01 THEN '0.25-1%'
        WHEN abs(predicted_surprise) < 0.03 THEN '1-3%'
        ELSE 'over 3%'
    END AS predicted_size,
    count(*) AS n, avg(hit::INTEGER) AS hit_rate, avg(beat::INTEGER) AS beat_rate
FROM scored_predictions
WHERE predicted_surprise IS NOT NULL
GROUP BY ALL;

CREATE OR REPLACE VIEW calibration AS
SELECT
    mode, replay, method, discount, least(floor(p_beat * 10), 9) / 10 AS p_beat_from,
    count(*) AS n, avg(p_beat) AS mean_p_beat, avg(beat::INTEGER) AS beat_rate
FROM scored_predictions
WHERE p_beat IS NOT NULL
GROUP BY ALL;
