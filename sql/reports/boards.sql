-- Each record by measure and consensus. One that the first release scored is not split yet.
SELECT * FROM scoreboard_by_consensus
UNION ALL BY NAME
SELECT * FROM scoreboard ANTI JOIN scoreboard_by_consensus USING (mode, replay)
