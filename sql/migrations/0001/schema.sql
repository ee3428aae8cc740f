-- Format 1. Columns take their comments from sql/comments.
-- Rows are only ever added, except in the tables under "Scores", which are derived.

CREATE TABLE forecomb_format (
    version INTEGER NOT NULL,
    applied_at TIMESTAMP NOT NULL
);

-- Input

CREATE TABLE loads (
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    loaded_at TIMESTAMP NOT NULL,
    settings JSON NOT NULL,
    rows_loaded BIGINT NOT NULL,
    rows_skipped BIGINT NOT NULL,
    rows_quarantined BIGINT NOT NULL
);

CREATE TABLE retractions (
    load_id INTEGER NOT NULL,
    retracted_at TIMESTAMP NOT NULL,
    reason VARCHAR NOT NULL
);

CREATE TABLE refusals (
    file VARCHAR NOT NULL,
    refused_at TIMESTAMP NOT NULL,
    reason VARCHAR NOT NULL
);

CREATE TABLE estimates (
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    line INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period_end DATE NOT NULL,
    analyst VARCHAR NOT NULL,
    identified BOOLEAN NOT NULL,
    broker VARCHAR,
    estimate DOUBLE NOT NULL,
    estimate_date DATE NOT NULL,
    estimate_time TIME,
    currency VARCHAR
);

CREATE TABLE actuals (
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    line INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period_end DATE NOT NULL,
    actual DOUBLE NOT NULL,
    release_date DATE NOT NULL,
    release_time TIME,
    currency VARCHAR
);

CREATE TABLE withdrawals (
    load_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    line INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period_end DATE NOT NULL,
    analyst VARCHAR,
    broker VARCHAR,
    estimate DOUBLE,
    estimate_date DATE,
    withdrawn_from DATE NOT NULL,
    withdrawn_until DATE
);

CREATE TABLE quarantine (
    load_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line INTEGER NOT NULL,
    reason VARCHAR NOT NULL,
    raw VARCHAR NOT NULL
);

CREATE TABLE load_notes (
    load_id INTEGER NOT NULL,
    outcome VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    n BIGINT NOT NULL,
    example VARCHAR
);

CREATE TABLE validation_results (
    load_id INTEGER NOT NULL,
    suite VARCHAR NOT NULL,
    expectation VARCHAR NOT NULL,
    column_name VARCHAR,
    severity VARCHAR NOT NULL,
    success BOOLEAN NOT NULL,
    rows_failed BIGINT
);

-- Forecasts

CREATE TABLE runs (
    run_id INTEGER NOT NULL,
    mode VARCHAR NOT NULL,
    replay BOOLEAN NOT NULL,
    as_of DATE NOT NULL,
    stored_at TIMESTAMP NOT NULL,
    package_version VARCHAR NOT NULL,
    settings JSON NOT NULL,
    inputs VARCHAR NOT NULL
);

CREATE TABLE predictions (
    prediction_id BIGINT NOT NULL,
    run_id INTEGER NOT NULL,
    mode VARCHAR NOT NULL,
    replay BOOLEAN NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    period_end DATE NOT NULL,
    as_of DATE NOT NULL,
    method VARCHAR NOT NULL,
    discount DOUBLE,
    consensus DOUBLE NOT NULL,
    arithmetic_consensus DOUBLE NOT NULL,
    forecast DOUBLE,
    p_beat DOUBLE,
    lower DOUBLE,
    upper DOUBLE,
    calls_beat BOOLEAN NOT NULL,
    status VARCHAR NOT NULL,
    intercept DOUBLE,
    scale VARCHAR NOT NULL,
    unit DOUBLE NOT NULL,
    benchmark VARCHAR NOT NULL,
    periods INTEGER NOT NULL,
    analysts INTEGER NOT NULL,
    eligible_analysts INTEGER NOT NULL,
    trailing_beat_rate DOUBLE NOT NULL,
    sampler VARCHAR,
    details JSON,
    seed BIGINT NOT NULL,
    fingerprint VARCHAR NOT NULL,
    fit_key VARCHAR NOT NULL
);

CREATE TABLE weights (
    prediction_id BIGINT NOT NULL,
    analyst VARCHAR NOT NULL,
    weight DOUBLE NOT NULL
);

CREATE TABLE imputations (
    prediction_id BIGINT NOT NULL,
    analyst VARCHAR NOT NULL,
    period_end DATE NOT NULL,
    estimate DOUBLE NOT NULL
);

CREATE TABLE target_estimates (
    run_id INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    analyst VARCHAR NOT NULL,
    estimate DOUBLE NOT NULL,
    estimate_date DATE NOT NULL,
    periods_covered INTEGER NOT NULL,
    error_ratio DOUBLE,
    in_consensus BOOLEAN NOT NULL,
    ineligible_because VARCHAR
);

CREATE TABLE skipped_series (
    run_id INTEGER NOT NULL,
    ticker VARCHAR NOT NULL,
    measure VARCHAR NOT NULL,
    reason VARCHAR NOT NULL
);

CREATE TABLE superseded_predictions (
    run_id INTEGER NOT NULL,
    prediction_id BIGINT NOT NULL
);

-- Scores

CREATE TABLE scorings (
    scored_at TIMESTAMP NOT NULL,
    inputs VARCHAR NOT NULL
);

CREATE TABLE scores (
    prediction_id BIGINT NOT NULL,
    actual DOUBLE NOT NULL,
    release_date DATE NOT NULL,
    beat BOOLEAN NOT NULL,
    hit BOOLEAN NOT NULL,
    win BOOLEAN,
    error DOUBLE,
    consensus_error DOUBLE NOT NULL,
    predicted_surprise DOUBLE,
    covered BOOLEAN,
    width DOUBLE,
    final_consensus DOUBLE,
    final_beat BOOLEAN,
    final_hit BOOLEAN,
    final_win BOOLEAN
);

CREATE TABLE standings (
    cases VARCHAR NOT NULL,
    mode VARCHAR NOT NULL,
    replay BOOLEAN NOT NULL,
    ticker VARCHAR,
    measure VARCHAR,
    method VARCHAR NOT NULL,
    discount DOUBLE,
    n BIGINT NOT NULL,
    hit_rate DOUBLE,
    win_rate DOUBLE,
    mae_ratio DOUBLE,
    hit_rate_lower DOUBLE,
    hit_rate_upper DOUBLE,
    win_rate_lower DOUBLE,
    win_rate_upper DOUBLE,
    hit_over_always_beat DOUBLE,
    misses_caught DOUBLE,
    brier DOUBLE,
    trailing_brier DOUBLE,
    interval_coverage DOUBLE,
    interval_width DOUBLE,
    fallbacks BIGINT NOT NULL,
    n_scored BIGINT NOT NULL,
    quarters BIGINT NOT NULL,
    dm_statistic DOUBLE,
    p_value DOUBLE,
    p_adjusted DOUBLE,
    verdict VARCHAR NOT NULL
);
