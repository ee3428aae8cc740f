-- Format 2: scores.

CREATE TABLE studies (
    run_id INTEGER NOT NULL,
    lead_days INTEGER NOT NULL
);

-- Format 1 did not tell a study from a trial. The run with the most standing folds is taken for it.
INSERT INTO studies
SELECT run_id, 1 FROM predictions ANTI JOIN superseded_predictions USING (prediction_id)
WHERE mode = 'backtest' GROUP BY run_id ORDER BY count(*) DESC, run_id DESC LIMIT 1;

CREATE TABLE board_changes (
    change_id INTEGER NOT NULL,
    method VARCHAR NOT NULL,
    on_board BOOLEAN NOT NULL,
    changed_at TIMESTAMP NOT NULL
);

ALTER TABLE scores ADD COLUMN meet BOOLEAN;
ALTER TABLE scores ADD COLUMN suspect BOOLEAN DEFAULT false;
ALTER TABLE scores ADD COLUMN other_settings BOOLEAN DEFAULT false;
ALTER TABLE scores ADD COLUMN lead_days INTEGER DEFAULT 1;
UPDATE scores SET meet = consensus_error <= 1e-9;

ALTER TABLE standings ADD COLUMN lead_days INTEGER DEFAULT 1;
ALTER TABLE standings ADD COLUMN against VARCHAR DEFAULT 'mean';
ALTER TABLE standings ADD COLUMN assumed_dates BIGINT DEFAULT 0;
ALTER TABLE standings ADD COLUMN partial BOOLEAN DEFAULT false;
ALTER TABLE standings ADD COLUMN guest BOOLEAN DEFAULT false;
ALTER TABLE standings ADD COLUMN mean_mae_ratio DOUBLE;
ALTER TABLE standings ADD COLUMN auto_mae_ratio DOUBLE;
ALTER TABLE standings ADD COLUMN p_adjusted_vs_bias_adjusted DOUBLE;
ALTER TABLE standings ADD COLUMN verdict_vs_bias_adjusted VARCHAR;
ALTER TABLE standings ADD COLUMN p_adjusted_vs_always_beat DOUBLE;
ALTER TABLE standings ADD COLUMN verdict_vs_always_beat VARCHAR;

CREATE TABLE breakdowns (
    mode VARCHAR NOT NULL,
    replay BOOLEAN NOT NULL,
    method VARCHAR NOT NULL,
    discount DOUBLE,
    year BIGINT,
    predicted_size VARCHAR,
    p_beat_from DOUBLE,
    n BIGINT NOT NULL,
    hit_rate DOUBLE,
    win_rate DOUBLE,
    mae_ratio DOUBLE,
    beat_rate DOUBLE,
    mean_p_beat DOUBLE
);

-- What format 1's views worked out as they were read, so that they show it until the next scoring.
INSERT INTO breakdowns BY NAME
WITH scored AS (
    SELECT
        mode, replay, method, discount, p_beat, scores.*, year(release_date) AS year,
        CASE
            WHEN abs(predicted_surprise) < 0.0025 THEN '0-0.25%'
            WHEN abs(predicted_surprise) < 0.01 THEN '0.25-1%'
            WHEN abs(predicted_surprise) < 0.03 THEN '1-3%'
            WHEN predicted_surprise IS NOT NULL THEN 'over 3%'
        END AS predicted_size,
        if(p_beat IS NULL, NULL, least(floor(p_beat * 10), 9) / 10) AS p_beat_from
    FROM predictions JOIN scores USING (prediction_id)
)
SELECT
    mode, replay, method, discount, year, predicted_size, p_beat_from, count(*) AS n,
    avg(hit::INTEGER) AS hit_rate, avg(win::INTEGER) AS win_rate,
    sum(error) / nullif(sum(consensus_error) FILTER (error IS NOT NULL), 0) AS mae_ratio,
    avg(beat::INTEGER) AS beat_rate, avg(p_beat) AS mean_p_beat
FROM scored
GROUP BY mode, replay, method, discount, GROUPING SETS (year, predicted_size, p_beat_from)
HAVING year IS NOT NULL OR predicted_size IS NOT NULL OR p_beat_from IS NOT NULL
ORDER BY ALL;
