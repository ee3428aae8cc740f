-- The calendar's two rules: which periods a series is forecast for, and when a release is expected.
-- The views apply them to the stored rows, and a run applies them to the rows that it has read
-- (store/calendar.py). So they take the names of tables, and use nothing else.
--
--   released   ticker, measure, period_end, release_date: a row for each period that has an actual
--   estimated  ticker, measure, period_end, estimate_date: the days on which periods got estimates

-- What a measure's name says of its periods, for a series that has too few releases to show it.
CREATE OR REPLACE MACRO by_span(measure, for_quarter, for_half, for_year) AS
if(ends_with(measure, '-year'), for_year, if(ends_with(measure, '-half'), for_half, for_quarter));

-- Each series' targets on a day: its periods with estimates after the latest release. `horizon` is
-- 1 for the next period to be released, which ends on `next_end` and may have no estimates.
-- `asked` has ticker, measure, asked_on; newest_day, the date of the newest data of any ticker; and
-- announced_end, the end of the first period that has a release date to come but no estimates.
CREATE OR REPLACE MACRO targets_on(asked, estimated, released) AS TABLE
WITH last_releases AS (
    SELECT
        a.ticker, a.measure, a.asked_on, a.newest_day, a.announced_end,
        max(r.period_end, 5) AS ends, -- The newest first.
        -- A release is due within the longest wait of the last 12, or else within 90 days.
        coalesce(list_max(arg_max(r.release_date - r.period_end, r.period_end, 12)), 90)::INTEGER
            AS longest_lag
    FROM (FROM query_table(asked)) AS a
    LEFT JOIN (FROM query_table(released)) AS r
        ON r.ticker = a.ticker AND r.measure = a.measure AND r.release_date <= a.asked_on
    GROUP BY ALL
),
progress AS (
    SELECT
        * EXCLUDE (ends), ends[1] AS last_released,
        coalesce( -- The usual days from one period's end to the next.
            list_aggregate([ends[i] - ends[i + 1] FOR i IN range(1, len(ends))], 'quantile_disc', 0.5),
            by_span(measure, 91, 182, 365)
        )::INTEGER AS spacing
    FROM last_releases
),
open_periods AS (
    SELECT p.*, e.period_end, e.period_end + longest_lag AS due
    FROM progress AS p
    JOIN (
        SELECT ticker, measure, period_end, min(estimate_date) AS first_estimate
        FROM query_table(estimated) GROUP BY ALL
    ) AS e ON e.ticker = p.ticker AND e.measure = p.measure AND e.first_estimate <= p.asked_on
    WHERE coalesce(e.period_end > last_released, true)
),
with_news AS (
    SELECT
        *, max(newest_estimate) OVER (PARTITION BY ticker, measure, asked_on) AS series_news,
        max(if(period_end < asked_on, newest_estimate, NULL)) OVER (
            PARTITION BY ticker, measure, asked_on ORDER BY period_end
            ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
        ) AS later_news
    FROM (
        SELECT o.*, max(estimate_date) AS newest_estimate
        FROM open_periods AS o JOIN (FROM query_table(estimated)) USING (ticker, measure, period_end)
        WHERE estimate_date <= asked_on GROUP BY ALL
    )
),
-- An actual that never arrives must not hold a series back for good. So a period is passed over
-- once a later one has ended and has estimates from after the first one's release was due.
targets AS (
    SELECT
        *, row_number() OVER in_order AS place, min(period_end) OVER in_order AS first_end,
        min(greatest(due, series_news)) OVER in_order AS silent_since,
        least(longest_lag + 7, spacing - 1) AS longest_wait
    FROM with_news WHERE coalesce(later_news <= due, true)
    WINDOW in_order AS (PARTITION BY ticker, measure, asked_on ORDER BY period_end)
),
-- There may be room for periods between the latest release and the first target. Those count as
-- still to come until their release is overdue.
with_gaps AS (
    SELECT
        *,
        if(last_released IS NULL, 0, greatest(0, least(
            floor((first_end - last_released) / spacing - 0.6),
            floor((first_end + longest_wait - asked_on) / spacing)
        )))::INTEGER AS missing,
        least(first_end - missing * spacing, announced_end) AS next_end
    FROM targets
)
SELECT
    ticker, measure, asked_on, period_end, place, next_end,
    -- Counted by the calendar, but no two periods share a horizon, however close their ends are.
    place + max(greatest(
        round((period_end - next_end) / spacing) + 1 - place, (next_end < first_end)::INTEGER
    )::INTEGER) OVER (PARTITION BY ticker, measure, asked_on ORDER BY period_end) AS horizon,
    -- A series has stopped once the rest of the data has gone on for a year without it. Data that
    -- is all over two years old is an archive, in which no one series has fallen behind.
    newest_day > silent_since + 365 AND asked_on <= newest_day + 730 AS stopped,
    NOT stopped AND asked_on > silent_since + 730 AS archived,
    -- The first day on which any of this may change although the series has no new rows.
    least(
        if(stopped, newest_day + 730, silent_since + 365),
        if(missing > 0, first_end - missing * spacing + longest_wait, NULL)
    ) + 1 AS review_on
FROM with_gaps;

-- The releases from which a period's own is estimated: the series' last 12 before it, back to any
-- gap of over 800 days. A series that has none borrows the last 12 of its ticker's other measures.
CREATE OR REPLACE MACRO earlier_releases(asked, released) AS TABLE
WITH last_twelve AS (
    SELECT a.ticker, a.measure, a.period_end, a.asked_on, max(r.period_end, 12) AS ends
    FROM (FROM query_table(asked)) AS a
    JOIN (FROM query_table(released)) AS r
        ON r.ticker = a.ticker AND r.measure = a.measure
        AND r.period_end < a.period_end AND r.release_date <= a.asked_on
    GROUP BY ALL
),
gaps AS ( -- `ends` has the newest first.
    SELECT
        * EXCLUDE (ends), unnest(ends) AS ended,
        unnest(list_prepend(period_end, ends[:-2])) - unnest(ends) AS gap_after
    FROM last_twelve
),
own AS MATERIALIZED (
    SELECT g.* EXCLUDE (gap_after), r.release_date
    FROM gaps AS g
    JOIN (FROM query_table(released)) AS r
        ON r.ticker = g.ticker AND r.measure = g.measure AND r.period_end = g.ended
    QUALIFY max(gap_after) OVER (
        PARTITION BY g.ticker, g.measure, g.period_end, g.asked_on ORDER BY ended DESC
    ) <= 800
)
FROM own
UNION ALL
SELECT a.ticker, a.measure, a.period_end, a.asked_on, r.period_end, r.release_date
FROM (FROM query_table(asked) ANTI JOIN own USING (ticker, measure, period_end, asked_on)) AS a
JOIN (FROM query_table(released)) AS r
    ON r.ticker = a.ticker AND r.period_end < a.period_end AND r.release_date <= a.asked_on
SEMI JOIN (
    SELECT ticker FROM (
        SELECT ticker, measure FROM query_table(asked)
        UNION SELECT ticker, measure FROM query_table(released)
    ) GROUP BY ALL HAVING count(*) > 1
) AS several_measures ON several_measures.ticker = a.ticker
QUALIFY row_number() OVER (
    PARTITION BY a.ticker, a.measure, a.period_end, a.asked_on
    ORDER BY r.period_end DESC, r.release_date DESC
) <= 12;

-- Our estimate of each period's release date, from what was known on a day. It may have passed.
-- `asked` has ticker, measure, period_end and asked_on.
CREATE OR REPLACE MACRO estimated_releases(asked, released) AS TABLE
WITH earlier AS (
    SELECT
        *, release_date - ended AS lag, round((period_end - ended) / 365.25) AS years,
        -- A year's last quarter is reported later than the others, so like is compared with like.
        years <= 3 AND abs(period_end - ended - years * 365.25) <= 14 AS same_season
    FROM earlier_releases(asked, released)
),
habits AS (
    SELECT
        ticker, measure, period_end, asked_on,
        -- The lower median of that season's waits, or else of the last four.
        coalesce(
            quantile_disc(lag, 0.5) FILTER (same_season),
            list_aggregate(arg_max(lag, (ended, lag), 4), 'quantile_disc', 0.5)
        )::INTEGER AS usual_lag,
        list(dayofweek(release_date)) FILTER (same_season) AS weekdays
    FROM earlier GROUP BY ALL
)
SELECT
    ticker, measure, period_end, asked_on,
    period_end + CASE
        WHEN usual_lag IS NULL THEN by_span(measure, 30, 45, 55)
        -- Most companies keep to a day of the week: move to the nearest such day.
        WHEN len(weekdays) > 1 AND list_unique(weekdays) = 1
            THEN usual_lag + (weekdays[1] - dayofweek(period_end + usual_lag) + 10) % 7 - 3
        ELSE usual_lag
    END::INTEGER AS release_date
FROM (FROM query_table(asked)) LEFT JOIN habits USING (ticker, measure, period_end, asked_on);
