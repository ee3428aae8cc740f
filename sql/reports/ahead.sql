FROM forecasts_ahead_on($as_of) ORDER BY ticker, measure, horizon
