WITH latest AS (
    SELECT * FROM posteriors WHERE mode = 'live'
    QUALIFY row_number() OVER (
        PARTITION BY ticker, measure, method ORDER BY as_of DESC, prediction_id DESC
    ) = 1
)
SELECT
    method, sampler, count(*) AS fits, max(r_hat) AS "worst R-hat",
    count(*) FILTER (r_hat > 1.01) AS "R-hat over 1.01", min(ess)::BIGINT AS "least ESS",
    arg_min(ticker, ess) AS "its ticker"
FROM latest GROUP BY ALL ORDER BY ALL
