-- When each period is expected to be released, and which series have stopped reporting.

CREATE OR REPLACE MACRO estimate_dates() AS TABLE
SELECT ticker, measure, period_end, estimate_date FROM known_estimates
UNION ALL SELECT ticker, measure, period_end, consensus_date FROM known_consensus;

CREATE OR REPLACE MACRO estimated_periods(day) AS TABLE
SELECT ticker, measure, period_end, max(estimate_date) AS newest
FROM estimate_dates() WHERE estimate_date <= day GROUP BY ALL;

-- Each series' latest released period, and the days that its releases take.
CREATE OR REPLACE MACRO release_lags(day) AS TABLE
SELECT
    ticker, measure, max(period_end) AS released,
    list_median(arg_max(release_date - period_end, period_end, 4))::INTEGER AS usual_lag,
    list_max(arg_max(release_date - period_end, period_end, 12)) AS longest_lag
FROM releases WHERE release_date <= day GROUP BY ALL;

-- A company reports all its measures at once, and a calendar that names none is stored under
-- revenue. A year of 52 or 53 weeks ends up to 6 days from the month's end that a calendar gives.
CREATE OR REPLACE VIEW announced_releases AS
SELECT p.ticker, p.measure, p.period_end, c.release_date
FROM (
    SELECT DISTINCT ticker, measure, period_end
    FROM estimate_dates() SEMI JOIN known_expected_releases USING (ticker)
) AS p
JOIN known_expected_releases AS c ON c.ticker = p.ticker AND (
    c.period_end = p.period_end
    OR (abs(c.period_end - p.period_end) <= 6 AND c.release_date > p.period_end)
)
QUALIFY row_number() OVER (
    PARTITION BY p.ticker, p.measure, p.period_end
    ORDER BY c.measure IN (p.measure, 'revenue') DESC, c.load_id DESC,
        abs(c.period_end - p.period_end), c.measure = p.measure DESC, c.position DESC
) = 1;

-- The rule by which a run skips a series (windows/choice.py), for the days when none has run.
CREATE OR REPLACE MACRO stopped_series(day) AS TABLE
WITH periods AS MATERIALIZED (
    FROM estimated_periods(day) LEFT JOIN release_lags(day) USING (ticker, measure)
),
unreleased AS (
    SELECT
        ticker, measure, period_end, period_end + coalesce(longest_lag, 90)::INTEGER AS due,
        max(newest) OVER (PARTITION BY ticker, measure) AS any_news,
        max(if(period_end < day, newest, NULL)) OVER (
            PARTITION BY ticker, measure ORDER BY period_end
            ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
        ) AS later_news
    FROM periods WHERE coalesce(period_end > released, true)
),
targets AS (
    SELECT ticker, measure, min(period_end) AS period_end, min(greatest(due, any_news)) AS silent
    FROM unreleased WHERE coalesce(later_news <= due, true) GROUP BY ALL
),
delisted AS (
    SELECT ticker, measure, period_end, 'delisted on ' || event_date AS reason
    FROM (SELECT DISTINCT ticker, measure FROM periods)
    JOIN delistings USING (ticker) LEFT JOIN targets USING (ticker, measure)
    WHERE event_date <= day
)
SELECT ticker, measure, period_end, reason FROM delisted
UNION ALL
SELECT ticker, measure, period_end, 'long overdue'
FROM targets ANTI JOIN delisted USING (ticker, measure)
WHERE silent + 730 < day OR silent + 365 < greatest(
    (SELECT max(newest) FROM periods),
    (SELECT max(release_date) FROM releases WHERE release_date <= day)
);

CREATE OR REPLACE VIEW no_longer_reporting AS
SELECT * FROM stopped_series(today());
