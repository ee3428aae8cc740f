-- Auto's live and replayed forecasts, the latest release first. Of one period, the live one.
SELECT
    ticker, measure, symbol, name, mode, replay, release_date, consensus, forecast, actual, lower,
    upper, beat, meet, hit, win, suspect, benchmark, currency, unit AS stated_unit
FROM scored_predictions LEFT JOIN known_companies USING (ticker)
WHERE mode = 'live' AND method = 'auto' AND release_date <= $as_of
QUALIFY row_number() OVER (PARTITION BY ticker, measure, period_end ORDER BY replay) = 1
ORDER BY release_date DESC, ticker, measure
