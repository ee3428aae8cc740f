-- Each method's latest weights on the wanted histories, unless they were a fallback's.
WITH latest AS (
    SELECT max(prediction_id) AS prediction_id
    FROM predictions SEMI JOIN wanted USING (ticker, measure, history_key)
    WHERE mode = 'live' AND method <> 'auto'
    GROUP BY ticker, measure, method, discount
),
shared AS (
    SELECT
        ticker, measure, history_key, method, discount, intercept, details::VARCHAR AS details,
        coalesce(weights_of, prediction_id) AS weights_of
    FROM predictions SEMI JOIN latest USING (prediction_id)
    WHERE status NOT LIKE '%fallback to %'
),
lists AS (
    SELECT prediction_id AS weights_of, list(analyst) AS analysts, list(weight) AS weights
    FROM stored_weights WHERE prediction_id IN (SELECT weights_of FROM shared) GROUP BY ALL
)
SELECT
    ticker, measure, history_key, method, discount, weights_of, analysts, weights, intercept, details
FROM shared JOIN lists USING (weights_of)
