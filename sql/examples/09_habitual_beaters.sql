-- Which companies nearly always beat, and by how much?
SELECT
    ticker, measure, count(*) AS periods, avg((surprise > 0)::INTEGER) AS beat_rate,
    median(surprise) AS median_surprise
FROM surprises
GROUP BY ALL
ORDER BY beat_rate DESC, ticker
