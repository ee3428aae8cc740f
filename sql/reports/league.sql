WITH ranked AS (
    SELECT
        *, count(*) OVER () AS places,
        row_number() OVER (ORDER BY (n * error_vs_peers + 12) / (n + 12), analyst, measure) AS place
    FROM analyst_records WHERE n >= 8
)
SELECT * FROM ranked WHERE place <= 100 OR place > places - 20 ORDER BY place
