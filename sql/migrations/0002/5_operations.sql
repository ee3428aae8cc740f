-- Format 2: operations.

-- DuckDB 1.x has this only as syntax, and cannot find the function that 2.x stores in a view.
CREATE MACRO "if"(condition, met, unmet) AS CASE WHEN condition THEN met ELSE unmet END;

-- This hides DuckDB's own today(), which is the date on the reader's machine. Each run that
-- publishes sets time_zone(), and a connection can name another zone in the variable.
CREATE MACRO time_zone() AS 'UTC';
CREATE MACRO today() AS timezone(coalesce(getvariable('timezone'), time_zone()), now())::DATE;

CREATE TABLE last_runs (
    flow VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,
    finished_at TIMESTAMP NOT NULL,
    files_refused INTEGER NOT NULL
);
