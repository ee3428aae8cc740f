SELECT ticker, measure, period_end, actual, release_date, release_time, currency, load_id
FROM actuals_as_of($as_of) ORDER BY ticker, measure, period_end
