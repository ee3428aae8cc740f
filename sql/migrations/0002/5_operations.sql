-- Format 2: operations.

-- DuckDB 1.x has this only as syntax, and cannot find the function that 2.x stores in a view.
CREATE MACRO "if"(condition, met, unmet) AS CASE WHEN condition THEN met ELSE unmet END;
