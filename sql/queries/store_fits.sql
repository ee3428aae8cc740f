-- Move the planned fits from the spool's files into the tables, under the newest run.
-- Ids follow the rows' keys, so they do not depend on which worker finished first.
CREATE TEMP TABLE numbered AS
SELECT
    getvariable('first_id') - 1
        + row_number() OVER (ORDER BY ticker, measure, period_end, method, discount) AS prediction_id,
    fit_key, discount, as_of, lead_days
FROM read_parquet(getvariable('files'), hive_partitioning = false) JOIN plan USING (fit_key)
WHERE new;

CREATE TEMP VIEW fits AS
SELECT spooled.*, prediction_id, as_of, lead_days
FROM read_parquet(getvariable('files'), hive_partitioning = false) AS spooled
JOIN numbered
    ON spooled.fit_key = numbered.fit_key AND spooled.discount IS NOT DISTINCT FROM numbered.discount;

INSERT INTO predictions BY NAME
SELECT * EXCLUDE (weighted_analysts, weights, gap_analysts, gap_periods, gap_estimates)
FROM fits, (SELECT run_id, mode, replay FROM runs ORDER BY run_id DESC LIMIT 1)
ORDER BY prediction_id;

INSERT INTO weights SELECT prediction_id, unnest(weighted_analysts), unnest(weights) FROM fits;

INSERT INTO imputations
SELECT prediction_id, unnest(gap_analysts), DATE '1970-01-01' + unnest(gap_periods), unnest(gap_estimates)
FROM fits;
