-- How the stored analysts and brokers are spelt, in the order in which they were first loaded.
SELECT analyst, broker FROM active_estimates GROUP BY ALL ORDER BY min(load_id::BIGINT << 32 | position)
