-- Format 2: a run stores only what is new. Views take the names of the tables that it replaces.

ALTER TABLE predictions ADD COLUMN history_key VARCHAR;
ALTER TABLE predictions ADD COLUMN weights_of BIGINT;
ALTER TABLE predictions ADD COLUMN reapplied BOOLEAN DEFAULT false;
ALTER TABLE predictions RENAME TO stored_predictions;
ALTER TABLE imputations RENAME TO stored_imputations;
ALTER TABLE target_estimates RENAME TO stored_estimates;

CREATE TABLE shared_estimates (
    run_id INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    shares_run INTEGER NOT NULL
);

CREATE TABLE rosters (
    roster VARCHAR NOT NULL,
    names VARCHAR[] NOT NULL
);

CREATE TABLE stored_weights (
    prediction_id BIGINT NOT NULL,
    roster VARCHAR NOT NULL,
    weights DOUBLE[] NOT NULL,
    summary FLOAT[]
);

CREATE TEMP TABLE listed_weights AS
SELECT prediction_id, names, weights, md5(to_json(names)) AS roster
FROM (
    SELECT
        prediction_id, list(analyst ORDER BY analyst, weight) AS names,
        list(weight ORDER BY analyst, weight) AS weights
    FROM weights GROUP BY ALL
);
INSERT INTO rosters SELECT roster, any_value(names) FROM listed_weights GROUP BY ALL;
INSERT INTO stored_weights SELECT prediction_id, roster, weights, NULL FROM listed_weights ORDER BY 1;
DROP TABLE listed_weights;
DROP TABLE weights;
