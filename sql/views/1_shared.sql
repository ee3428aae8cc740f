-- What each run and prediction had, from rows that many of them share.
-- A view whose name does not say "by_horizon" has only horizon 1.

CREATE OR REPLACE VIEW predictions_by_horizon AS
SELECT p.* EXCLUDE (reapplied) REPLACE (
    coalesce(p.intercept, o.intercept) AS intercept,
    CASE
        WHEN o.details IS NULL THEN p.details
        WHEN p.details IS NULL THEN o.details
        ELSE json_merge_patch(o.details, p.details)
    END AS details
)
FROM stored_predictions AS p
LEFT JOIN (FROM stored_predictions WHERE weights_of IS NULL AND history_key IS NOT NULL) AS o
    ON o.prediction_id = if(p.reapplied, p.weights_of, NULL);

CREATE OR REPLACE VIEW predictions AS FROM predictions_by_horizon WHERE horizon = 1;

-- `source` has some prediction_ids. Choosing first is far quicker than joining the view below.
CREATE OR REPLACE MACRO weights_for(source) AS TABLE
FROM (
    SELECT p.prediction_id, unnest(names) AS analyst, unnest(weights) AS weight
    FROM (FROM stored_predictions SEMI JOIN query_table(source) USING (prediction_id)) AS p
    JOIN stored_weights AS s ON s.prediction_id = coalesce(p.weights_of, p.prediction_id)
    JOIN rosters USING (roster)
)
WHERE weight IS NOT NULL;

CREATE OR REPLACE VIEW weights_by_horizon AS FROM weights_for('stored_predictions');

CREATE OR REPLACE VIEW weights AS
WITH next_periods AS (FROM stored_predictions WHERE horizon = 1) FROM weights_for('next_periods');

CREATE OR REPLACE VIEW imputations AS
SELECT p.prediction_id, analyst, s.period_end, estimate
FROM stored_predictions AS p
JOIN stored_imputations AS s ON s.prediction_id = coalesce(p.weights_of, p.prediction_id)
WHERE horizon = 1;

CREATE OR REPLACE VIEW estimates_by_horizon AS
FROM stored_estimates
UNION ALL
SELECT * FROM (
    SELECT e.* REPLACE (s.run_id AS run_id)
    FROM shared_estimates AS s
    JOIN stored_estimates AS e
        ON e.run_id = s.shares_run AND e.ticker = s.ticker AND e.measure = s.measure
        AND e.horizon = s.horizon
)
ANTI JOIN stored_estimates USING (run_id, ticker, measure, horizon, analyst);

CREATE OR REPLACE VIEW target_estimates AS
SELECT * EXCLUDE (period_end, horizon) FROM estimates_by_horizon WHERE horizon = 1;
