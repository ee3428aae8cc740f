-- The boards at every lead, for the records that have one besides the eve of the release.
SELECT * FROM standings
WHERE cases = 'one consensus' AND n > 0
    AND (mode = 'trial' OR method NOT IN (FROM methods_off_board))
QUALIFY max(lead_days) OVER (PARTITION BY mode, replay) > 1
