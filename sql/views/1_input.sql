CREATE OR REPLACE VIEW active_loads AS
SELECT * FROM loads ANTI JOIN retractions USING (load_id);

CREATE OR REPLACE VIEW active_estimates AS
SELECT * FROM estimates ANTI JOIN retractions USING (load_id);

CREATE OR REPLACE VIEW active_actuals AS
SELECT * FROM actuals ANTI JOIN retractions USING (load_id);

CREATE OR REPLACE VIEW active_withdrawals AS
SELECT * FROM withdrawals ANTI JOIN retractions USING (load_id);

CREATE OR REPLACE VIEW first_actuals AS
SELECT ticker, measure, period_end, actual, release_date, release_time, currency, load_id
FROM active_actuals
QUALIFY row_number() OVER (
    PARTITION BY ticker, measure, period_end ORDER BY release_date, load_id, position
) = 1;

-- Each analyst's estimate for each period, as known on `as_of` and before the period's release.
-- With `eve`, even an estimate that times put before the release is left out on release day.
CREATE OR REPLACE MACRO estimates_as_of(as_of, eve := false, max_age := 0) AS TABLE
WITH latest AS (
    SELECT
        ticker, measure, period_end, e.analyst, e.estimate, e.estimate_date, e.broker,
        e.identified, least(as_of, a.release_date - 1) AS cutoff
    FROM active_estimates AS e
    LEFT JOIN first_actuals AS a USING (ticker, measure, period_end)
    WHERE e.estimate_date <= as_of AND (
        a.release_date IS NULL
        OR e.estimate_date < a.release_date
        OR (NOT eve AND e.estimate_date = a.release_date AND e.estimate_time < a.release_time)
    )
    QUALIFY row_number() OVER (
        PARTITION BY ticker, measure, period_end, e.analyst
        ORDER BY e.estimate_date + coalesce(e.estimate_time, TIME '00:00') DESC,
            e.load_id DESC, e.position DESC
    ) = 1
)
SELECT e.* EXCLUDE (cutoff)
FROM latest AS e
ANTI JOIN active_withdrawals AS w
    ON e.ticker = w.ticker AND e.measure = w.measure AND e.period_end = w.period_end
    AND w.withdrawn_from <= e.cutoff
    AND (w.withdrawn_until IS NULL OR w.withdrawn_until > e.cutoff)
    AND (w.analyst IS NULL OR w.analyst = e.analyst)
    AND (w.broker IS NULL OR w.broker = e.broker OR (e.broker IS NULL AND w.analyst IS NOT NULL))
    AND (w.estimate IS NULL OR w.estimate = e.estimate)
    AND coalesce(w.estimate_date = e.estimate_date, e.estimate_date <= w.withdrawn_from)
WHERE max_age = 0 OR e.cutoff - e.estimate_date <= max_age;

CREATE OR REPLACE VIEW current_estimates AS
SELECT * FROM estimates_as_of(today());

CREATE OR REPLACE VIEW quarantined_rows AS
SELECT file, line, reason, raw, load_id FROM quarantine ANTI JOIN retractions USING (load_id);

CREATE OR REPLACE VIEW surprises AS
SELECT
    ticker, measure, period_end, release_date, actual, count(*) AS analysts,
    avg(estimate) AS arithmetic_consensus,
    (actual - arithmetic_consensus) / nullif(abs(arithmetic_consensus), 0) AS surprise
FROM current_estimates JOIN first_actuals USING (ticker, measure, period_end)
GROUP BY ticker, measure, period_end, release_date, actual;

CREATE OR REPLACE VIEW analyst_records AS
WITH errors AS (
    SELECT
        measure, analyst, ticker, identified, estimate > actual AS too_high,
        abs(estimate - actual) AS own,
        avg(abs(estimate - actual)) OVER period AS peers,
        count(*) OVER period AS analysts
    FROM current_estimates JOIN first_actuals USING (ticker, measure, period_end)
    WINDOW period AS (PARTITION BY ticker, measure, period_end)
)
SELECT
    measure, analyst, count(DISTINCT ticker) AS tickers, count(*) AS n,
    avg(own / peers) AS error_vs_peers, avg(too_high::INTEGER) AS share_too_high
FROM errors
WHERE identified AND analysts > 1 AND peers > 0
GROUP BY measure, analyst;
