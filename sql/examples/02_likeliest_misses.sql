-- Which companies are the likeliest to miss, and how often have we caught their misses?
SELECT u.ticker, u.period_end, u.p_beat, s.n, s.misses_caught
FROM upcoming_forecasts AS u
LEFT JOIN scoreboard_by_ticker AS s
    ON s.ticker = u.ticker AND s.measure = u.measure AND s.method = 'auto' AND s.mode = 'backtest'
WHERE u.status NOT LIKE 'suspect:%'
ORDER BY u.p_beat
LIMIT 10
