-- The boards at every lead and horizon.
SELECT * EXCLUDE (ticker) FROM standings
WHERE cases = 'one consensus' AND (mode = 'trial' OR method NOT IN (FROM methods_off_board))
