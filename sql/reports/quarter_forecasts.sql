-- The forecasts that led up to some predictions: all of the last week, and one a week before it.
-- Replays fill in only the time before a period's first live forecast.
WITH shown AS (
    SELECT
        ticker, measure, period_end, as_of AS newest, replay AS replayed, benchmark AS against,
        currency AS shown_in
    FROM prediction_spans WHERE prediction_id IN (SELECT unnest($predictions::BIGINT[]))
),
earlier AS (
    SELECT *, min(as_of) FILTER (NOT replay) OVER (PARTITION BY ticker, measure) AS live_from
    FROM prediction_spans JOIN shown USING (ticker, measure, period_end)
    WHERE mode = 'live' AND method = 'auto' AND as_of < replaced_on AND as_of <= newest
        AND (replay OR NOT replayed) AND coalesce(currency = shown_in, true)
)
SELECT
    ticker, measure, period_end, prediction_id, run_id, as_of, replay, consensus, forecast, lower,
    upper, benchmark = 'published' AS published, against = 'published' AS ends_published
FROM earlier
WHERE NOT replay OR coalesce(as_of < live_from, true)
QUALIFY newest - as_of < 7
    OR as_of = max(as_of) OVER (PARTITION BY ticker, measure, (newest - as_of) // 7)
ORDER BY ticker, measure, as_of
