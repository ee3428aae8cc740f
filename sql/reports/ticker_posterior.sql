-- The density of lambda in each series' latest Bayesian fits, and of its prior.
WITH latest AS (
    SELECT *, lambda_prior[1] AS low, lambda_prior[2] - low AS span, len(lambda_histogram) AS bins
    FROM posteriors
    SEMI JOIN (FROM standing_predictions(today()) WHERE sampler IS NOT NULL) USING (prediction_id)
    QUALIFY row_number() OVER (
        PARTITION BY ticker, measure, method ORDER BY period_end DESC, mode DESC, as_of DESC
    ) = 1
)
SELECT
    ticker, measure, method AS kind,
    low + span * (generate_subscripts(lambda_histogram, 1) - 0.5) / bins AS discount,
    unnest(lambda_histogram) * bins / span AS density
FROM latest
UNION SELECT ticker, measure, 'prior', unnest(lambda_prior), 1 / span FROM latest
ORDER BY ALL
