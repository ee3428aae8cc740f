-- Two hashes for each ticker: of all that a live run as of $as_of can see of it, and of the part
-- that was settled before $month, from which auto's pools are learnt.
-- hash() of several values is linear in the last, so it is hashed again before rows are combined.
WITH facts AS (
    SELECT
        ticker, measure, period_end, estimate_date AS day, date_assumed AS assumed,
        hash(1, load_id, position, estimate) AS fact
    FROM known_estimates
    UNION ALL
    SELECT
        ticker, measure, period_end, consensus_date, date_assumed,
        hash(2, load_id, position, consensus)
    FROM known_consensus
    UNION ALL
    SELECT ticker, measure, period_end, release_date, false, hash(3, load_id, position, actual)
    FROM known_actuals
    UNION ALL -- A value with an assumed date is seen from the eve of its release.
    SELECT ticker, measure, DATE '9999-12-31', release_date - 1, false, hash(4, load_id, position)
    FROM known_actuals
    UNION ALL
    SELECT
        ticker, measure, period_end, unnest([withdrawn_from, withdrawn_until]), false,
        hash(5, load_id, position, estimate)
    FROM known_withdrawals
    UNION ALL
    SELECT ticker, measure, DATE '0001-01-01', event_date, true, hash(6, ratio, applied, doubtful)
    FROM splits WHERE event_date <= $as_of
    UNION ALL
    SELECT ticker, '', NULL, event_date, false, hash(7, load_id, position) FROM known_events
    UNION ALL
    SELECT ticker, '', NULL, NULL, false, hash(8, load_id, position) FROM known_expected_releases
),
periods AS (
    SELECT
        ticker, measure, period_end,
        bit_xor(hash(hash(
            fact, day, day <= $as_of, period_end < $as_of, $max_age > 0 AND $as_of - day > $max_age
        ))) AS seen,
        bit_xor(hash(hash(fact, day))) FILTER (day < $month OR assumed) AS early
    FROM facts GROUP BY ALL
),
-- A period that had ended by its series' last release may have kept that one from being a target.
settled AS (
    SELECT ticker, measure, max(greatest(period_end, release_date)) AS until
    FROM releases WHERE release_date < $month GROUP BY ALL
)
SELECT
    ticker, bit_xor(seen) AS mark,
    bit_xor(hash(hash(ticker, early))) FILTER (period_end <= until AND early IS NOT NULL) AS settled
FROM periods LEFT JOIN settled USING (ticker, measure)
GROUP BY ticker
