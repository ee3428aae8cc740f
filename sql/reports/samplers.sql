SELECT
    method, sampler, count(*) AS fits, max(r_hat) AS "worst R-hat",
    count(*) FILTER (r_hat > 1.01) AS "R-hat over 1.01", min(ess)::BIGINT AS "least ESS",
    arg_min(ticker, ess) AS "its ticker", sum(divergences)::BIGINT AS divergences
FROM posteriors
SEMI JOIN (FROM target_predictions(today()) WHERE sampler IS NOT NULL) USING (prediction_id)
GROUP BY ALL ORDER BY ALL
