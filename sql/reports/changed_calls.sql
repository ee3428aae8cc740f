SELECT
    ticker, measure, period_end, change, if(n.calls_beat, 'beat', 'miss') AS call,
    surprise_score, p_beat AS "P(beat)"
FROM noted_calls AS n JOIN placed_predictions() USING (prediction_id)
WHERE change IS NOT NULL AND n.as_of = $as_of
ORDER BY abs(surprise_score) DESC, ticker, measure
