-- The largest changes between each series' last two live predictions: ten for auto, then two
-- for each other method, at the lowest discount where it has a grid.
WITH recent AS (
    SELECT
        ticker, measure, method, prediction_id,
        row_number() OVER (series ORDER BY as_of DESC, prediction_id DESC) AS age,
        count(*) OVER series AS n
    FROM (
        SELECT * FROM stored_predictions WHERE mode = 'live' AND horizon = 1
        QUALIFY discount IS NOT DISTINCT FROM min(discount) OVER (PARTITION BY method)
    )
    WINDOW series AS (PARTITION BY ticker, measure, method)
),
compared AS (
    FROM recent
    WHERE age <= 2 AND n > 1 AND method IN ('auto', 'qp', 'win', 'bayes', 'bayes-scaled', 'online')
),
changes AS (
    SELECT
        method, ticker, measure, analyst,
        coalesce(sum(weight) FILTER (age = 2), 0) AS before,
        coalesce(sum(weight) FILTER (age = 1), 0) AS now
    FROM compared JOIN weights_for('compared') USING (prediction_id)
    GROUP BY ALL
)
SELECT * FROM changes
WHERE before <> now
QUALIFY row_number() OVER (PARTITION BY method ORDER BY abs(now - before) DESC, ticker, analyst)
    <= if(method = 'auto', 10, 2)
ORDER BY method <> 'auto', abs(now - before) DESC
