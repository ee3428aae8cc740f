-- From stored rows to what is known. A row that row_states does not list stands as it came.

CREATE OR REPLACE MACRO held_rows(source) AS TABLE
SELECT * FROM query_table(source)
ANTI JOIN (FROM row_states WHERE kind = source AND state IN ('retracted', 'withdrawn'))
    USING (load_id, position);

-- In two parts, so that a filter on the ticker reaches the stored rows.
CREATE OR REPLACE MACRO known_rows(source) AS TABLE
SELECT *, 1::DOUBLE AS factor
FROM query_table(source) ANTI JOIN (FROM row_states WHERE kind = source) USING (load_id, position)
UNION ALL
SELECT stored.* REPLACE (states.known_as AS ticker), states.factor
FROM (FROM query_table(source)) AS stored
JOIN (FROM row_states WHERE kind = source AND state = 'known') AS states USING (load_id, position);

CREATE OR REPLACE VIEW active_loads AS
SELECT * FROM loads ANTI JOIN retractions USING (load_id);

CREATE OR REPLACE VIEW active_estimates AS
SELECT * EXCLUDE (utc_offset, activated_at, date_assumed) FROM held_rows('estimates');

CREATE OR REPLACE VIEW active_actuals AS
SELECT * EXCLUDE (utc_offset, date_assumed) FROM held_rows('actuals');

CREATE OR REPLACE VIEW active_withdrawals AS
SELECT * FROM held_rows('withdrawals');

CREATE OR REPLACE VIEW known_estimates AS
SELECT * REPLACE (estimate * factor AS estimate) FROM known_rows('estimates');

CREATE OR REPLACE VIEW known_actuals AS
SELECT * REPLACE (actual * factor AS actual) FROM known_rows('actuals');

CREATE OR REPLACE VIEW known_consensus AS
SELECT * REPLACE (consensus * factor AS consensus, high * factor AS high, low * factor AS low)
FROM known_rows('consensus');

CREATE OR REPLACE VIEW known_withdrawals AS
SELECT * REPLACE (estimate * factor AS estimate) FROM known_rows('withdrawals');

CREATE OR REPLACE VIEW known_expected_releases AS
SELECT * EXCLUDE (factor) FROM known_rows('expected_releases');

CREATE OR REPLACE VIEW known_events AS
SELECT * EXCLUDE (factor) FROM known_rows('events');

CREATE OR REPLACE VIEW known_companies AS
SELECT ticker, symbol, name FROM known_rows('companies');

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

-- A split can only mislead until a period that ended after it has been released.
CREATE OR REPLACE MACRO series_doubts(day) AS TABLE
SELECT
    ticker, measure,
    'the data does not show whether it is adjusted for the split of ' || event_date AS reason
FROM splits AS s
ANTI JOIN known_actuals AS a
    ON a.ticker = s.ticker AND a.measure = s.measure AND a.period_end > s.event_date
    AND a.release_date <= day
WHERE doubtful AND event_date <= day;
