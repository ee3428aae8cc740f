-- From stored rows to what is known. A row that row_states does not list stands as it came.

CREATE OR REPLACE MACRO held_rows(source) AS TABLE
SELECT * FROM query_table(source)
ANTI JOIN (FROM row_states WHERE kind = source AND state IN ('retracted', 'withdrawn'))
    USING (load_id, position);

-- The rows that stand, under the company, measure and period that they are known to be about.
-- In two parts, so that a filter on the ticker or the period reaches the stored rows.
CREATE OR REPLACE MACRO known_rows(source) AS TABLE
SELECT *, 1::DOUBLE AS factor, NULL::VARCHAR AS known_currency, NULL::DATE AS known_release_date
FROM query_table(source)
ANTI JOIN (SELECT load_id, position FROM row_states WHERE kind = source) USING (load_id, position)
UNION ALL
SELECT
    stored.* REPLACE (known_as AS ticker, known_measure AS measure, known_period_end AS period_end),
    factor, known_currency, known_release_date
FROM (FROM query_table(source)) AS stored
JOIN row_states USING (load_id, position)
WHERE kind = source AND state = 'known';

-- The same for rows that are about a whole company.
CREATE OR REPLACE MACRO known_company_rows(source) AS TABLE
SELECT stored.* EXCLUDE (exchange) REPLACE (coalesce(known_as, stored.ticker) AS ticker)
FROM (FROM query_table(source)) AS stored
LEFT JOIN (FROM row_states WHERE kind = source) USING (load_id, position)
WHERE coalesce(state = 'known', true);

CREATE OR REPLACE VIEW active_loads AS
SELECT * FROM loads ANTI JOIN retractions USING (load_id);

CREATE OR REPLACE VIEW active_estimates AS
SELECT * EXCLUDE (utc_offset, activated_at, date_assumed) FROM held_rows('estimates');

CREATE OR REPLACE VIEW active_actuals AS
SELECT * EXCLUDE (utc_offset, date_assumed) FROM held_rows('actuals');

CREATE OR REPLACE VIEW active_withdrawals AS
SELECT * FROM held_rows('withdrawals');

CREATE OR REPLACE VIEW known_estimates AS
SELECT
    load_id, position, line, ticker, measure, period_end, analyst, identified, broker,
    estimate * factor AS estimate, estimate_date, estimate_time,
    coalesce(known_currency, currency) AS currency, utc_offset, activated_at, date_assumed, factor
FROM known_rows('estimates');

CREATE OR REPLACE VIEW known_actuals AS
SELECT
    load_id, position, line, ticker, measure, period_end, actual * factor AS actual,
    coalesce(known_release_date, release_date) AS release_date, release_time,
    coalesce(known_currency, currency) AS currency, utc_offset, date_assumed, factor
FROM known_rows('actuals');

CREATE OR REPLACE VIEW known_consensus AS
SELECT
    load_id, position, line, ticker, measure, period_end, consensus * factor AS consensus,
    consensus_date, analysts, high * factor AS high, low * factor AS low,
    coalesce(known_currency, currency) AS currency, date_assumed, factor
FROM known_rows('consensus');

CREATE OR REPLACE VIEW known_withdrawals AS
SELECT
    load_id, position, line, ticker, measure, period_end, analyst, broker,
    estimate * factor AS estimate, estimate_date, withdrawn_from, withdrawn_until, factor
FROM known_rows('withdrawals');

CREATE OR REPLACE VIEW known_expected_releases AS
SELECT load_id, position, line, ticker, measure, period_end, release_date, release_time
FROM known_rows('expected_releases');

CREATE OR REPLACE VIEW known_events AS FROM known_company_rows('events');

CREATE OR REPLACE VIEW known_companies AS
SELECT ticker, symbol, name FROM known_company_rows('companies');

-- Stored predictions, under the period that their rows are now known to be about. The `_then`
-- columns are as their run named it. In two parts, so that filters reach the stored rows.
CREATE OR REPLACE MACRO placed_predictions() AS TABLE
SELECT *, ticker AS ticker_then, measure AS measure_then, period_end AS period_end_then
FROM stored_predictions ANTI JOIN renamed_periods USING (run_id, ticker, measure, period_end)
UNION ALL
SELECT
    p.* REPLACE (known_as AS ticker, known_measure AS measure, known_period_end AS period_end),
    p.ticker, p.measure, p.period_end
FROM stored_predictions AS p JOIN renamed_periods USING (run_id, ticker, measure, period_end);

CREATE OR REPLACE VIEW delistings AS
SELECT ticker, max(event_date) AS event_date FROM known_events WHERE event = 'delisted' GROUP BY ALL;

-- What to divide a value by, if it is dated from `since` to the day before `split_on`.
CREATE OR REPLACE MACRO split_divisors(day) AS TABLE
SELECT
    ticker AS split_ticker, measure AS split_measure, event_date AS split_on,
    lead(event_date, 1, DATE '0001-01-01') OVER newest_first AS since,
    product(ratio) OVER newest_first AS divisor
FROM splits
WHERE applied AND event_date <= day
WINDOW newest_first AS (PARTITION BY ticker, measure ORDER BY event_date DESC);

-- Why a series' forecast on a day is suspect, whatever its window shows. A split can only mislead
-- until a period that ended after it has been released.
CREATE OR REPLACE MACRO series_doubts(day) AS TABLE
SELECT
    ticker, measure,
    'the data does not show whether it is adjusted for the split of ' || event_date AS reason
FROM splits AS s
ANTI JOIN known_actuals AS a
    ON a.ticker = s.ticker AND a.measure = s.measure AND a.period_end > s.event_date
    AND a.release_date <= day
WHERE doubtful AND event_date <= day
UNION ALL
SELECT ticker, measure, reason || ' (' || arg_max(example, period_end) || ')'
FROM doubts WHERE suspect_from <= day GROUP BY ticker, measure, reason;
