-- Format 2: input. A load stores only the rows that are new, and records which it repeats.

ALTER TABLE loads ADD COLUMN is_full BOOLEAN DEFAULT false;
ALTER TABLE loads ADD COLUMN rows_new BIGINT;
ALTER TABLE loads ADD COLUMN rows_changed BIGINT;
ALTER TABLE loads ADD COLUMN rows_missing BIGINT;

ALTER TABLE estimates ADD COLUMN utc_offset SMALLINT;
ALTER TABLE estimates ADD COLUMN activated_at TIMESTAMP;
ALTER TABLE estimates ADD COLUMN date_assumed BOOLEAN DEFAULT false;
ALTER TABLE actuals ADD COLUMN utc_offset SMALLINT;
ALTER TABLE actuals ADD COLUMN date_assumed BOOLEAN DEFAULT false;

CREATE TABLE consensus (
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    line INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period_end DATE NOT NULL,
    consensus DOUBLE NOT NULL,
    consensus_date DATE NOT NULL,
    analysts INTEGER,
    high DOUBLE,
    low DOUBLE,
    currency VARCHAR,
    date_assumed BOOLEAN DEFAULT false
);

CREATE TABLE expected_releases (
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    line INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period_end DATE NOT NULL,
    release_date DATE NOT NULL,
    release_time TIME
);

CREATE TABLE events (
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    line INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    event VARCHAR NOT NULL,
    event_date DATE NOT NULL,
    ratio DOUBLE,
    new_ticker VARCHAR
);

CREATE TABLE companies (
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    line INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    symbol VARCHAR,
    name VARCHAR
);

CREATE TABLE holdings (
    load_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    of_load INTEGER NOT NULL,
    first_position INTEGER NOT NULL,
    last_position INTEGER NOT NULL,
    outranked BOOLEAN NOT NULL
);

INSERT INTO holdings
SELECT load_id, kind, load_id, min(position), max(position), false
FROM (
    SELECT load_id, position, 'estimates' AS kind FROM estimates
    UNION ALL SELECT load_id, position, 'actuals' FROM actuals
    UNION ALL SELECT load_id, position, 'withdrawals' FROM withdrawals
)
GROUP BY load_id, kind ORDER BY load_id, kind;

CREATE TABLE coverage (
    load_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    first_period DATE NOT NULL,
    last_period DATE NOT NULL
);

-- The rest are derived from the above by forecomb.store.history, which also fills them here.

CREATE TABLE row_states (
    kind VARCHAR NOT NULL,
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    known_as VARCHAR NOT NULL,
    state VARCHAR NOT NULL,
    factor DOUBLE NOT NULL
);

CREATE TABLE renamed_periods (
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period_end DATE NOT NULL,
    known_as VARCHAR NOT NULL
);

CREATE TABLE rebases (
    load_id INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    ratio DOUBLE NOT NULL,
    old_until DATE
);

CREATE TABLE splits (
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    event_date DATE NOT NULL,
    ratio DOUBLE NOT NULL,
    applied BOOLEAN NOT NULL,
    doubtful BOOLEAN NOT NULL
);
