-- Format 2: forecasts. The views are applied again after every migration.
SELECT 1;
