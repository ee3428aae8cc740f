-- What was known on a day, on the share basis of that day.

CREATE OR REPLACE MACRO utc_instant(day, time_of_day, minutes) AS
day + time_of_day - to_minutes(minutes);

CREATE OR REPLACE VIEW releases AS
SELECT * FROM known_actuals
QUALIFY row_number() OVER (PARTITION BY ticker, measure, period_end ORDER BY release_date) = 1;

CREATE OR REPLACE MACRO first_reported(day) AS TABLE
SELECT r.* EXCLUDE (position, line, factor) REPLACE (actual / coalesce(divisor, 1) AS actual)
FROM releases AS r
LEFT JOIN split_divisors(day)
    ON ticker = split_ticker AND measure = split_measure
    AND release_date >= since AND release_date < split_on;

CREATE OR REPLACE MACRO actuals_as_of(day) AS TABLE
SELECT * FROM first_reported(day) WHERE release_date <= day;

CREATE OR REPLACE VIEW first_actuals AS
SELECT ticker, measure, period_end, actual, release_date, release_time, currency, load_id
FROM first_reported(today());

-- A value with an assumed date is dated no later than the eve of its period's release.
CREATE OR REPLACE MACRO dated(day, assumed, release_date) AS
if(assumed, least(day, release_date - 1), day);

-- Whether the estimate `e` came before the release `a`: as instants, if both have an offset.
-- With `eve`, even an estimate that times put before the release is left out on release day.
CREATE OR REPLACE MACRO precedes_release(e, a, eve := false) AS
a.release_date IS NULL OR e.date_assumed OR (
    (NOT eve OR e.estimate_date < a.release_date) AND coalesce(
        utc_instant(e.estimate_date, e.estimate_time, e.utc_offset)
            < utc_instant(a.release_date, a.release_time, a.utc_offset),
        e.estimate_date + e.estimate_time < a.release_date + a.release_time,
        e.estimate_date < a.release_date
    )
);

-- Whether the withdrawal `w` is of the estimate `e`, given that they are of the same period.
CREATE OR REPLACE MACRO withdraws(w, e) AS
    (w.analyst IS NULL OR w.analyst = e.analyst)
    AND (w.broker IS NULL OR w.broker = e.broker OR (e.broker IS NULL AND w.analyst IS NOT NULL))
    -- Across a change of basis, the vendor's rounding parts the two values a little.
    AND (w.estimate IS NULL OR abs(w.estimate - e.estimate)
        <= if(w.factor = e.factor, 0, 0.005 + 0.01 * abs(e.estimate)))
    AND coalesce(w.estimate_date = e.estimate_date, e.estimate_date <= w.withdrawn_from);

-- The last day that a reading at a lead sees. If the period has no release, the lead counts back
-- from the last date there is, so that such a period too can be read as it stood on any day.
CREATE OR REPLACE MACRO last_day_seen(as_of, release_date, lead_days) AS
least(as_of, coalesce(release_date, DATE '9999-12-31') - lead_days::INTEGER);

-- Every estimate known on `as_of` and before its period's release, and when it was `made`.
-- With `lead_days` above 1, only those known so many days before the release.
-- `holds` is false for an estimate that is withdrawn or too old. It is still listed, so that the
-- analyst's older estimates do not come back; one that two withdrawals match is listed twice.
-- `source` may name a part of known_estimates, which must have whole periods. `lead_days` may then
-- name a column of it.
CREATE OR REPLACE MACRO visible_estimates(
    as_of, eve := false, max_age := 0, lead_days := 1, source := 'known_estimates'
) AS TABLE
WITH visible AS (
    SELECT
        e.* REPLACE (dated(e.estimate_date, e.date_assumed, a.release_date) AS estimate_date),
        utc_instant(
            e.estimate_date, coalesce(e.estimate_time, TIME '00:00'), coalesce(e.utc_offset, 0)
        ) AS made,
        last_day_seen(as_of, a.release_date, lead_days) AS cutoff
    FROM (FROM query_table(source)) AS e
    LEFT JOIN releases AS a USING (ticker, measure, period_end)
    WHERE dated(e.estimate_date, e.date_assumed, a.release_date) <= as_of
        AND precedes_release(e, a, eve := eve) AND (lead_days = 1 OR e.estimate_date <= cutoff)
)
SELECT
    e.* REPLACE (e.estimate / coalesce(divisor, 1) AS estimate),
    w.ticker IS NULL AND (max_age = 0 OR e.date_assumed OR e.cutoff - e.estimate_date <= max_age)
        AS holds
FROM visible AS e
LEFT JOIN known_withdrawals AS w
    ON e.ticker = w.ticker AND e.measure = w.measure AND e.period_end = w.period_end
    AND w.withdrawn_from <= e.cutoff
    AND (w.withdrawn_until IS NULL OR w.withdrawn_until > e.cutoff)
    AND withdraws(w, e)
LEFT JOIN split_divisors(as_of)
    ON e.ticker = split_ticker AND e.measure = split_measure
    AND e.estimate_date >= since AND e.estimate_date < split_on;

-- Each analyst's newest of those, if it holds. A run picks them itself, in windows/coding.py.
CREATE OR REPLACE MACRO standing_estimates(as_of, eve := false, max_age := 0) AS TABLE
SELECT
    ticker, measure, period_end, analyst, estimate, estimate_date, broker, identified, currency,
    date_assumed
FROM visible_estimates(as_of, eve := eve, max_age := max_age)
QUALIFY holds AND row_number() OVER (
    PARTITION BY ticker, measure, period_end, analyst ORDER BY made DESC, load_id DESC, position DESC
) = 1;

CREATE OR REPLACE MACRO estimates_as_of(as_of, eve := false, max_age := 0) AS TABLE
SELECT * EXCLUDE (currency, date_assumed)
FROM standing_estimates(as_of, eve := eve, max_age := max_age);

-- Every published consensus known on `day` and before the day of its period's release.
-- The arguments, `made` and `cutoff` are as in visible_estimates.
CREATE OR REPLACE MACRO visible_consensus(day, lead_days := 1, source := 'known_consensus') AS TABLE
SELECT
    ticker, measure, period_end, c.consensus / coalesce(divisor, 1) AS consensus,
    dated(c.consensus_date, c.date_assumed, release_date) AS consensus_date,
    analysts, high / coalesce(divisor, 1) AS high, low / coalesce(divisor, 1) AS low, c.currency,
    c.date_assumed, c.consensus_date AS made, last_day_seen(day, release_date, lead_days) AS cutoff
FROM (FROM query_table(source)) AS c
LEFT JOIN releases USING (ticker, measure, period_end)
LEFT JOIN split_divisors(day)
    ON ticker = split_ticker AND measure = split_measure
    AND c.consensus_date >= since AND c.consensus_date < split_on
WHERE dated(c.consensus_date, c.date_assumed, release_date)
    <= last_day_seen(day, release_date, lead_days);

-- Each period's newest of those, unless it is too old.
CREATE OR REPLACE MACRO consensus_as_of(
    day, max_age := 0, lead_days := 1, source := 'known_consensus'
) AS TABLE
SELECT * EXCLUDE (made, cutoff)
FROM visible_consensus(day, lead_days := lead_days, source := source)
QUALIFY row_number() OVER (PARTITION BY ticker, measure, period_end ORDER BY made DESC) = 1
    AND (max_age = 0 OR date_assumed OR cutoff - made <= max_age);

CREATE OR REPLACE VIEW current_consensus AS
SELECT ticker, measure, period_end, consensus, consensus_date FROM consensus_as_of(today());

CREATE OR REPLACE VIEW current_estimates AS
SELECT * FROM estimates_as_of(today());

CREATE OR REPLACE VIEW quarantined_rows AS
SELECT file, line, reason, raw, load_id FROM quarantine ANTI JOIN retractions USING (load_id);

-- Released periods' estimates beside their actuals, where the two are in one currency.
CREATE OR REPLACE MACRO settled_estimates() AS TABLE
SELECT ticker, measure, period_end, release_date, actual, analyst, identified, estimate
FROM standing_estimates(today()) AS e JOIN first_actuals AS a USING (ticker, measure, period_end)
WHERE coalesce(e.currency = a.currency, true);

-- Null if the consensus is zero: to within rounding, beside values of this size, or to the tick.
CREATE OR REPLACE MACRO surprise_of(value, consensus, size, tick := NULL) AS
if(abs(consensus) > greatest(1e-9 * size, tick / 2), (value - consensus) / abs(consensus), NULL);

CREATE OR REPLACE VIEW surprises AS
SELECT
    ticker, measure, period_end, release_date, actual, count(*) AS analysts,
    avg(estimate) AS arithmetic_consensus,
    surprise_of(actual, arithmetic_consensus, max(abs(estimate))) AS surprise
FROM settled_estimates()
GROUP BY ticker, measure, period_end, release_date, actual;

CREATE OR REPLACE VIEW analyst_records AS
WITH errors AS (
    SELECT
        measure, analyst, ticker, identified, estimate > actual AS too_high,
        abs(estimate - actual) AS own,
        avg(abs(estimate - actual)) OVER period AS peers,
        count(*) OVER period AS analysts
    FROM settled_estimates()
    WINDOW period AS (PARTITION BY ticker, measure, period_end)
)
SELECT
    measure, analyst, count(DISTINCT ticker) AS tickers, count(*) AS n,
    avg(own / peers) AS error_vs_peers, avg(too_high::INTEGER) AS share_too_high
FROM errors
WHERE identified AND analysts > 1 AND peers > 0
GROUP BY measure, analyst;
