SELECT DISTINCT measure, reason FROM standing_skips($today) WHERE ticker = $ticker ORDER BY ALL
