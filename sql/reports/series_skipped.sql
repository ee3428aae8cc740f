-- The series that one run skipped or, with no $run, that the latest live runs did.
SELECT ticker, measure, reason FROM skipped_series WHERE run_id = $run
UNION SELECT ticker, measure, reason FROM standing_skips($as_of) WHERE $run IS NULL AND replay = $replays
ORDER BY ALL
