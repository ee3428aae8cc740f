-- Auto's record by how sure its call was. Replays are left out: they are not a track record.
SELECT mode, measure, calls_beat, strength, strength_from, strength_to, n, hit_rate, beat_rate
FROM scoreboard_by_strength
WHERE method = 'auto' AND gauge = 'probability' AND NOT replay AND n > 0
ORDER BY mode
