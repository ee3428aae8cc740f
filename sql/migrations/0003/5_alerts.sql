-- Format 3: alerts.

CREATE TABLE mute_changes (
    change_id INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    warning VARCHAR NOT NULL,
    reason VARCHAR,
    muted_until DATE,
    changed_at TIMESTAMP NOT NULL
);

CREATE TABLE noted_calls (
    prediction_id BIGINT NOT NULL,
    as_of DATE NOT NULL,
    calls_beat BOOLEAN NOT NULL,
    strong BOOLEAN NOT NULL,
    change VARCHAR
);
