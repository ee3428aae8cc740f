-- The tickers of a file for which nothing would change, if each of their rows proves to be stored.
-- `file_rows` and `stored_rows` have the shape that resolving reads.
WITH given AS (
    SELECT kind, ticker, measure, period, count(*) AS n, count(reported_on) AS announced
    FROM file_rows GROUP BY ALL
),
stored AS (
    SELECT
        kind, r.ticker, measure, period,
        count(*) FILTER (coalesce(state, '') NOT IN ('withdrawn', 'retracted')) AS held,
        count(*) FILTER (state IS NULL) AS as_they_came,
        bool_or(date_assumed OR period_source IS NOT NULL OR known_measure <> measure) AS unsure
    FROM stored_rows AS r LEFT JOIN row_states USING (kind, load_id, position)
    GROUP BY ALL
),
spans AS (
    SELECT DISTINCT
        kind, ticker, measure, min(period) OVER series AS since, max(period) OVER series AS until
    FROM given WINDOW series AS (PARTITION BY ticker, measure)
),
covered AS (
    SELECT stored.* FROM stored JOIN spans USING (kind, ticker, measure)
    WHERE period BETWEEN since AND until
),
gaps AS (
    SELECT ticker, period - lag(period) OVER (PARTITION BY ticker, measure ORDER BY period) AS days
    FROM (SELECT DISTINCT ticker, measure, period FROM stored)
),
to_resolve AS (
    -- The file adds or lacks rows, or meets one that is replaced, moved or rescaled.
    SELECT ticker FROM given FULL JOIN covered USING (kind, ticker, measure, period)
    WHERE coalesce(n, 0) <> coalesce(held, 0) OR held <> as_they_came
    -- In all the rest, even a repeat has a say, through its day, its vendor or its order.
    -- Dates and periods that were guessed, and ends near enough to be one period's:
    UNION SELECT ticker FROM stored WHERE unsure
    UNION SELECT ticker FROM gaps WHERE days <= $quarter_apart
    -- Rival figures:
    UNION SELECT ticker FROM stored
    WHERE (kind = 'actuals' AND held > 1) OR (kind = 'consensus' AND held <> as_they_came)
    -- A release that may have become overdue:
    UNION SELECT ticker FROM given
    ANTI JOIN (FROM stored WHERE kind = 'actuals' AND as_they_came > 0) USING (ticker, measure, period)
    WHERE announced > 0
    -- A split, dated downloads, and a company with several names:
    UNION SELECT ticker FROM splits
    UNION SELECT ticker FROM download_dates
    UNION SELECT unnest([ticker, known_as]) FROM row_states WHERE ticker <> known_as
)
SELECT DISTINCT ticker FROM given ANTI JOIN to_resolve USING (ticker)
