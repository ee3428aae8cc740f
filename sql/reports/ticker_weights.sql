-- Auto's weights in each series' last 16 periods, on the ten analysts that it relied on most.
WITH latest AS (
    SELECT ticker, measure, period_end, arg_max(prediction_id, (mode, NOT replay)) AS prediction_id
    FROM standing_predictions(today())
    WHERE method = 'auto' AND coalesce(lead_days, 1) = 1
    GROUP BY ticker, measure, period_end
    QUALIFY row_number() OVER (PARTITION BY ticker, measure ORDER BY period_end DESC) <= 16
),
totals AS (
    SELECT *, round(sum(weight) OVER (PARTITION BY ticker, measure, analyst), 9) AS total
    FROM latest JOIN weights_for('latest') USING (prediction_id)
)
SELECT ticker, measure, period_end, analyst, weight FROM totals
QUALIFY dense_rank() OVER (PARTITION BY ticker, measure ORDER BY total DESC, analyst) <= 10
ORDER BY ALL
