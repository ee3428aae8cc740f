-- Do larger predicted surprises come true more often?
SELECT mode, replay, measure, predicted_size, n, hit_rate, beat_rate AS always_beat
FROM hit_rate_by_measure_and_size
WHERE method = 'auto'
ORDER BY ALL
