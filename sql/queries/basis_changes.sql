-- Each change of a series' basis: its ratio, and which predictions it came after. Those are the
-- ones stored before `loaded_at`, or by a run as of before `day`, and made before `old_before`.
SELECT
    ticker, measure, ratio, loaded_at, NULL::DATE AS day,
    coalesce(old_until + 1, DATE '9999-12-31') AS old_before
FROM rebases JOIN loads USING (load_id)
UNION ALL
SELECT ticker, measure, 1 / s.ratio, min(loaded_at), event_date, event_date
FROM splits AS s
JOIN known_events AS e USING (ticker, event_date)
JOIN loads USING (load_id)
WHERE applied AND event = 'split' AND event_date <= $today
GROUP BY ticker, measure, s.ratio, event_date
