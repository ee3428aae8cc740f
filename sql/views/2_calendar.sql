-- When each period is expected to be released, and which series have stopped reporting.

-- The day on which an estimate shows that its series was still followed. An export may hold an
-- undated one for years, so an assumed date counts only while its period's release could be due.
CREATE OR REPLACE MACRO sign_of_life(day, assumed, period_end) AS
if(assumed, least(day, period_end + 120), day);

CREATE OR REPLACE MACRO estimate_dates() AS TABLE
SELECT ticker, measure, period_end, estimate_date, date_assumed FROM known_estimates
UNION ALL SELECT ticker, measure, period_end, consensus_date, date_assumed FROM known_consensus;

CREATE OR REPLACE MACRO estimated_periods(day) AS TABLE
SELECT
    ticker, measure, period_end,
    max(sign_of_life(e.estimate_date, date_assumed, period_end)) AS estimate_date
FROM estimate_dates() AS e WHERE e.estimate_date <= day GROUP BY ALL;

CREATE OR REPLACE MACRO periods_with_a_calendar() AS TABLE
SELECT DISTINCT ticker, measure, period_end
FROM estimate_dates() SEMI JOIN known_expected_releases USING (ticker);

-- Releases that are announced for a series that has estimates, but for a period that has none.
CREATE OR REPLACE MACRO unestimated_releases() AS TABLE
WITH estimated AS MATERIALIZED (FROM periods_with_a_calendar())
SELECT ticker, measure, period_end, release_date
FROM (FROM known_expected_releases SEMI JOIN estimated USING (ticker, measure)) AS c
ANTI JOIN estimated AS p
    ON p.ticker = c.ticker AND p.measure = c.measure AND abs(p.period_end - c.period_end) <= 6;

-- A company reports all its measures at once, and a calendar that names none is stored under
-- revenue. A year of 52 or 53 weeks ends up to 6 days from the month's end that a calendar gives.
CREATE OR REPLACE VIEW announced_releases AS
FROM unestimated_releases()
UNION ALL
SELECT p.ticker, p.measure, p.period_end, c.release_date
FROM periods_with_a_calendar() AS p
JOIN known_expected_releases AS c ON c.ticker = p.ticker AND (
    c.period_end = p.period_end
    OR (abs(c.period_end - p.period_end) <= 6 AND c.release_date > p.period_end)
)
QUALIFY row_number() OVER (
    PARTITION BY p.ticker, p.measure, p.period_end
    ORDER BY c.measure IN (p.measure, 'revenue') DESC, c.load_id DESC,
        abs(c.period_end - p.period_end), c.measure = p.measure DESC, c.position DESC
) = 1;

-- Each series that has estimates, with its first target on a day, if any, and why it no longer reports.
CREATE OR REPLACE MACRO series_targets(day) AS TABLE
WITH with_estimates AS MATERIALIZED (FROM estimated_periods(day)),
out_by_then AS MATERIALIZED (
    SELECT ticker, measure, period_end, release_date FROM releases WHERE release_date <= day
),
every_series AS MATERIALIZED (
    SELECT DISTINCT ticker, measure, day::DATE AS asked_on, greatest(
        (SELECT max(estimate_date) FROM with_estimates), (SELECT max(release_date) FROM out_by_then)
    ) AS newest_day, NULL::DATE AS announced_end
    FROM with_estimates
)
SELECT ticker, measure, period_end, CASE
    WHEN event_date <= day THEN 'delisted on ' || event_date
    WHEN stopped OR archived THEN 'long overdue'
END AS reason
FROM every_series
LEFT JOIN (FROM targets_on('every_series', 'with_estimates', 'out_by_then') WHERE place = 1)
    USING (ticker, measure)
LEFT JOIN delistings USING (ticker);

CREATE OR REPLACE MACRO stopped_series(day) AS TABLE
FROM series_targets(day) WHERE reason IS NOT NULL;

CREATE OR REPLACE VIEW no_longer_reporting AS
SELECT * FROM stopped_series(today());
