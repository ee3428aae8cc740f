-- Store the newest run's rows of estimates_by_horizon. Where most of a target's rows are as in the
-- last run that stored all of its own, and no analyst has left, only the others are stored.
CREATE TEMP TABLE earlier AS
SELECT * FROM stored_estimates SEMI JOIN (
    SELECT ticker, measure, period_end, horizon, max(run_id) AS run_id
    FROM (SELECT DISTINCT run_id, ticker, measure, period_end, horizon FROM stored_estimates)
    SEMI JOIN combined USING (ticker, measure, period_end, horizon)
    ANTI JOIN shared_estimates USING (run_id, ticker, measure, period_end, horizon)
    GROUP BY ALL
) USING (run_id, ticker, measure, period_end, horizon);

CREATE TEMP TABLE compared AS
SELECT
    ticker, measure, period_end, horizon, analyst, e.run_id AS shares_run,
    c.estimate IS NULL AS has_left,
    (c.estimate, c.estimate_date, c.periods_covered, c.error_ratio, c.in_consensus,
        c.ineligible_because) IS NOT DISTINCT FROM
    (e.estimate, e.estimate_date, e.periods_covered, e.error_ratio, e.in_consensus,
        e.ineligible_because) AS same
FROM combined AS c FULL JOIN earlier AS e USING (ticker, measure, period_end, horizon, analyst);

CREATE TEMP TABLE sharing AS
SELECT ticker, measure, period_end, horizon, max(shares_run) AS shares_run FROM compared
GROUP BY ALL HAVING NOT bool_or(has_left) AND 2 * count_if(same) > count(*);

INSERT INTO shared_estimates BY NAME
SELECT (SELECT max(run_id) FROM runs) AS run_id, * FROM sharing
ORDER BY ticker, measure, period_end, horizon;

INSERT INTO stored_estimates BY NAME
SELECT (SELECT max(run_id) FROM runs) AS run_id, *
FROM combined ANTI JOIN (
    FROM compared SEMI JOIN sharing USING (ticker, measure, period_end, horizon) WHERE same
) USING (ticker, measure, period_end, horizon, analyst)
ORDER BY ticker, measure, period_end, horizon, analyst;
