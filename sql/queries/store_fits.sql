-- Move the planned fits from the spool's files into the tables, under the newest run.
-- Ids follow the rows' keys, so they do not depend on which worker finished first.
CREATE TEMP TABLE numbered AS
SELECT
    getvariable('first_id') - 1 + row_number() OVER (
        ORDER BY ticker, measure, period_end, discount NULLS FIRST, method
    ) AS prediction_id,
    fit_key, discount, as_of, lead_days
FROM read_parquet(getvariable('files'), hive_partitioning = false)
JOIN plan USING (fit_key) WHERE new;

CREATE TEMP VIEW fits AS
SELECT spooled.*, prediction_id, as_of, lead_days, run_id, mode, replay
FROM read_parquet(getvariable('files'), hive_partitioning = false) AS spooled
JOIN numbered
    ON spooled.fit_key = numbered.fit_key AND spooled.discount IS NOT DISTINCT FROM numbered.discount
CROSS JOIN (SELECT run_id, mode, replay FROM runs ORDER BY run_id DESC LIMIT 1);

INSERT INTO stored_predictions BY NAME
SELECT * EXCLUDE (roster, names, weights, summary, gap_analysts, gap_periods, gap_estimates)
    REPLACE (fit_key[: -len(method) - 1] AS fit_key)
FROM fits ORDER BY prediction_id;

INSERT INTO rosters
SELECT roster, any_value(names) FROM fits ANTI JOIN rosters USING (roster)
WHERE names IS NOT NULL GROUP BY roster ORDER BY min(prediction_id);

INSERT INTO stored_weights
SELECT prediction_id, roster, weights, CASE WHEN mode = 'live' THEN summary END
FROM fits WHERE weights IS NOT NULL ORDER BY prediction_id;

INSERT INTO stored_imputations
SELECT
    prediction_id, unnest(list_select(names, [place + 1 FOR place IN gap_analysts])),
    DATE '1970-01-01' + unnest(gap_periods), unnest(gap_estimates)
FROM fits WHERE len(gap_analysts) > 0;
