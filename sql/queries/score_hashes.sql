-- For each ticker that has a prediction of a released period, a hash of all that its scores rest on.
-- A score depends on no later period, so revisions and forecasts of open periods change nothing.
WITH predicted AS MATERIALIZED (
    SELECT
        ticker, measure, max(period_end) AS until,
        bit_xor(hash(hash(prediction_id, measure, period_end, ended.run_id))) AS predictions
    FROM placed_predictions()
    ANTI JOIN superseded_predictions USING (prediction_id)
    SEMI JOIN (FROM known_actuals WHERE release_date <= $today) USING (ticker, measure, period_end)
    LEFT JOIN ended_predictions AS ended USING (prediction_id)
    GROUP BY ALL
),
parts AS (
    SELECT ticker, predictions AS part FROM predicted
    UNION ALL
    SELECT ticker, hash(measure, period_end, fact, day, assumed, day <= $today)
    FROM input_facts($today) JOIN predicted USING (ticker, measure) WHERE period_end <= until
    -- The rest is how the data came to be. An actual that was taken back still dates its release,
    UNION ALL
    SELECT known_as, hash(load_id, position, known_measure, known_period_end, state, retracted_at)
    FROM row_states LEFT JOIN retractions USING (load_id) WHERE kind = 'actuals'
    -- and a prediction's basis follows from the changes that were loaded after it (history/bases.py).
    UNION ALL
    SELECT DISTINCT known_as, hash('changed') FROM row_states WHERE state <> 'known' OR factor <> 1
    UNION ALL
    SELECT DISTINCT ticker, hash('split') FROM splits
    UNION ALL
    SELECT ticker, hash(load_id, measure, ratio, old_until) FROM rebases
    UNION ALL
    SELECT ticker, hash(load_id, position) FROM known_events WHERE event = 'split'
)
SELECT ticker, bit_xor(hash(part)) AS data_hash
FROM parts SEMI JOIN predicted USING (ticker) GROUP BY ticker
