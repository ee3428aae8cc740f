-- Every stored input of a forecast is declared here, and nowhere else. Whether a run has anything
-- to do, which tickers it reads and which are scored again all follow from hashes of these rows.
-- To add an input, add its rows, with the day on which they come into view.
CREATE OR REPLACE MACRO input_facts(as_of) AS TABLE
SELECT
    ticker, measure, period_end, estimate_date AS day, date_assumed AS assumed,
    hash('estimate', load_id, position, estimate, currency) AS fact
FROM known_estimates
UNION ALL
SELECT
    ticker, measure, period_end, consensus_date, date_assumed,
    hash('consensus', load_id, position, consensus, currency)
FROM known_consensus
UNION ALL
SELECT
    ticker, measure, period_end, release_date, false,
    hash('actual', load_id, position, actual, currency)
FROM known_actuals
UNION ALL -- A value with an assumed date is seen from the eve of its release.
SELECT ticker, measure, NULL, release_date - 1, false, hash('eve', load_id, position)
FROM known_actuals
UNION ALL
SELECT
    ticker, measure, period_end, unnest([withdrawn_from, withdrawn_until]), false,
    hash('withdrawal', load_id, position, estimate)
FROM known_withdrawals
UNION ALL -- A split changes every earlier period, so it counts as the earliest.
SELECT
    ticker, measure, DATE '0001-01-01', event_date, true, hash('split', ratio, applied, doubtful)
FROM splits WHERE event_date <= as_of
UNION ALL
-- hash() of two long texts that differ in a few places is too often the same, so md5 comes first.
SELECT ticker, measure, NULL, NULL, false, hash('doubt', md5(reason)) FROM series_doubts(as_of)
UNION ALL
SELECT ticker, NULL, NULL, event_date, false, hash('event', load_id, position) FROM known_events
UNION ALL
SELECT ticker, NULL, NULL, NULL, false, hash('calendar', load_id, position, period_end)
FROM known_expected_releases;
