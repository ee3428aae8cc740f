-- Is the live record holding up against the backtest?
SELECT mode, replay, n, hit_rate, hit_rate_lower, hit_rate_upper, win_rate, mae_ratio
FROM scoreboard_all_cases
WHERE method = 'auto'
ORDER BY mode, replay
