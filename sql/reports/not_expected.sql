-- The series that have left the calendar, the latest first.
SELECT ticker, measure, period_end AS open_period, reason FROM (
    FROM stopped_series($as_of)
    UNION ALL
    SELECT ticker, measure, period_end, 'overdue: expected on ' || expected_release
    FROM open_predictions($as_of) WHERE method = 'auto' AND $as_of - expected_release > $days
)
ORDER BY period_end DESC NULLS LAST, ticker, measure
