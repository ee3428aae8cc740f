-- Predictions with their outcomes as last scored, in the form that evaluation.scores takes.
SELECT
    prediction_id, run_id, mode, replay, known_as AS ticker, known_measure AS measure,
    known_period_end AS period_end, as_of, method, discount, consensus, forecast, p_beat, lower,
    upper, calls_beat, scale, unit, benchmark, predicted_surprise, surprise_score, tick, s.lead_days,
    s.horizon, trailing_beat_rate, fallback_reason IS NOT NULL AS fell_back, actual, release_date,
    final_consensus, suspect, dates_assumed
FROM stored_predictions JOIN scores AS s USING (prediction_id)
