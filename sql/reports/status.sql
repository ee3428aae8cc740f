SELECT
    (SELECT max(version) FROM forecomb_format) AS "Format",
    (SELECT count(*) FROM active_loads) AS "Loads",
    (SELECT count(DISTINCT ticker) FROM estimated_periods(today())) AS "Tickers",
    (SELECT count(*) FROM known_estimates) AS "Estimates",
    (SELECT max(estimate_date) FROM known_estimates) AS "Newest estimate",
    (SELECT count(*) FROM first_actuals) AS "Actuals",
    (SELECT max(release_date) FROM first_actuals) AS "Newest release",
    (SELECT count(*) FROM quarantined_rows) AS "Quarantined rows",
    (SELECT count(*) FROM upcoming_forecasts) AS "Upcoming forecasts",
    (SELECT count(*) FROM scores) AS "Scored predictions",
    (SELECT date_trunc('second', max(finished_at)) FROM last_runs) AS "Last good run (UTC)",
    (SELECT date_trunc('second', max(stored_at)) FROM runs WHERE mode = 'live') AS "Last refit (UTC)",
    (SELECT date_trunc('second', max(stored_at)) FROM runs WHERE mode = 'backtest') AS "Last backtest (UTC)"
