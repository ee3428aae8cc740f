-- Series whose open target is suspect for every method. Yardsticks are in every run.
SELECT ticker, measure, regexp_replace(status, '^suspect: |; fallback to .*', '', 'g') AS reason
FROM open_predictions($as_of, replays := $replays)
WHERE method = 'always-beat' AND status LIKE 'suspect:%'
ORDER BY ALL
