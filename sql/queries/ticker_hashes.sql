-- For each ticker, `data_hash` covers all that can be seen of it on $as_of. `settled_hash` covers
-- what was settled before $month, from which auto learns what it shares across tickers.
--
-- hash() of several values is linear in the last, so it is hashed again before rows are combined.
WITH periods AS (
    SELECT
        ticker, measure, period_end,
        bit_xor(hash(hash(
            fact, day, day <= $as_of, period_end < $as_of, $max_age > 0 AND $as_of - day > $max_age
        ))) AS visible,
        bit_xor(hash(hash(fact, day))) FILTER (day < $month OR assumed) AS before_month
    FROM input_facts($as_of) GROUP BY ALL
),
-- Periods that had ended by a series' last release count too: they may have decided its targets.
settled AS (
    SELECT ticker, measure, max(greatest(period_end, release_date)) AS until
    FROM releases WHERE release_date < $month GROUP BY ALL
)
SELECT
    ticker, bit_xor(hash(hash(ticker, measure, period_end, visible))) AS data_hash,
    bit_xor(hash(hash(ticker, measure, period_end, before_month)))
        FILTER (period_end <= until AND before_month IS NOT NULL) AS settled_hash
FROM periods LEFT JOIN settled USING (ticker, measure)
GROUP BY ticker
