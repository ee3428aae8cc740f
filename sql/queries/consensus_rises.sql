-- Each published consensus that is above its period's figure of eight weeks before, or above the
-- first figure if none is that old. A row looks only back, so it holds for any day after its date.
WITH figures AS (
    SELECT
        series, period_end, consensus_date, currency, consensus / coalesce(divisor, 1) AS figure
    FROM known_consensus JOIN wanted USING (ticker, measure)
    LEFT JOIN split_divisors($as_of)
        ON ticker = split_ticker AND measure = split_measure
        AND consensus_date >= since AND consensus_date < split_on
    WHERE ticker BETWEEN $first AND $last AND NOT date_assumed AND consensus_date <= $as_of
)
SELECT
    series, period_end, consensus_date,
    figure - coalesce(
        last_value(figure) OVER (
            in_order RANGE BETWEEN UNBOUNDED PRECEDING AND INTERVAL 56 DAYS PRECEDING
        ),
        first_value(figure) OVER in_order
    ) AS rise
FROM figures
WINDOW in_order AS (PARTITION BY series, period_end, currency ORDER BY consensus_date)
QUALIFY rise > 0
