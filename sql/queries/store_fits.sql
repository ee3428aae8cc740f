-- Move the planned fits from the spool's files into the tables, under the newest run.
-- Ids follow the rows' keys, so they do not depend on which worker finished first.
-- A spool can outlive its database, so the prediction whose weights a fit shares is looked up.
CREATE TEMP TABLE numbered AS
WITH planned AS (
    SELECT * FROM read_parquet(getvariable('files'), hive_partitioning = false)
    JOIN plan USING (fit_key) WHERE new
),
owners AS (
    SELECT prediction_id AS weights_of, history_key, method, discount AS its_discount, true AS found
    FROM predictions WHERE weights_of IS NULL
)
SELECT
    getvariable('first_id') - 1
        + row_number() OVER (ORDER BY ticker, measure, period_end, method, discount) AS prediction_id,
    fit_key, discount, as_of, lead_days,
    if(found AND discount IS NOT DISTINCT FROM its_discount, weights_of, NULL) AS weights_of
FROM planned LEFT JOIN owners USING (weights_of, history_key, method);

CREATE TEMP VIEW fits AS
SELECT spooled.* REPLACE (numbered.weights_of AS weights_of), prediction_id, as_of, lead_days
FROM read_parquet(getvariable('files'), hive_partitioning = false) AS spooled
JOIN numbered
    ON spooled.fit_key = numbered.fit_key AND spooled.discount IS NOT DISTINCT FROM numbered.discount;

INSERT INTO predictions BY NAME
SELECT * EXCLUDE (weighted_analysts, weights, gap_analysts, gap_periods, gap_estimates)
    REPLACE (fit_key[: -len(method) - 1] AS fit_key)
FROM fits, (SELECT run_id, mode, replay FROM runs ORDER BY run_id DESC LIMIT 1)
ORDER BY prediction_id;

INSERT INTO stored_weights
SELECT prediction_id, unnest(weighted_analysts), unnest(weights) FROM fits WHERE weights_of IS NULL;

INSERT INTO stored_imputations
SELECT prediction_id, unnest(gap_analysts), DATE '1970-01-01' + unnest(gap_periods), unnest(gap_estimates)
FROM fits WHERE weights_of IS NULL;
