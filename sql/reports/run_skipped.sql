SELECT ticker, measure, reason FROM skipped_series WHERE run_id = $run ORDER BY ALL
