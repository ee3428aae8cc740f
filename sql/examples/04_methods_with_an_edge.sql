-- Which methods are closer than the consensus, and is it more than luck?
SELECT mode, replay, method, discount, n, hit_over_always_beat, win_rate, mae_ratio, p_adjusted, verdict
FROM scoreboard
WHERE mae_ratio IS NOT NULL
ORDER BY mode, replay, mae_ratio
