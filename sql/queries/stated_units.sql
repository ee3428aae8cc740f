-- The unit that the files state for each `wanted` period's consensus, where they state just one.
-- A row counts only if it is as its file gave it, or in pounds for pence, and if it is of the
-- consensus's size: a later file may be in another unit and not say so.
WITH stated AS (
    SELECT ticker, measure, period_end, stated_unit, factor, known_currency, estimate AS value
    FROM known_rows('estimates') WHERE estimate_date <= $as_of OR date_assumed
    UNION ALL
    SELECT ticker, measure, period_end, stated_unit, factor, known_currency, consensus
    FROM known_rows('consensus') WHERE consensus_date <= $as_of OR date_assumed
),
ranges AS (
    SELECT
        ticker, measure, period_end, stated_unit, min(value * factor) AS low,
        max(value * factor) AS high
    FROM stated SEMI JOIN wanted USING (ticker, measure, period_end)
    WHERE stated_unit IS NOT NULL AND factor = if(known_currency IS NULL, 1, 0.01)
    GROUP BY ALL
)
SELECT place, min(stated_unit)
FROM wanted JOIN ranges USING (ticker, measure, period_end)
WHERE consensus BETWEEN least(low / 30, low * 30) AND greatest(high / 30, high * 30)
GROUP BY place HAVING count(*) = 1
