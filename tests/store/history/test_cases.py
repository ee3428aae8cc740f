"""Inputs that leave open which company, period or version a row is about."""

from itertools import permutations

import polars as pl
import pytest

from forecomb.store import loads
from tests.store.history.support import EVENTS
from tests.support import ACTUALS, ROOT

AUTO = {"methods": ["auto"], "workers": 1}
RELEASES = "SELECT period_end, actual, release_date FROM first_actuals ORDER BY ALL"
UPCOMING = """SELECT ticker, period_end, round(consensus, 6), round(forecast, 6), status
FROM upcoming_forecasts ORDER BY ALL"""
QUIL = [
    ("2025-10-31", 1.12, "2025-11-19"),
    ("2026-01-31", 1.31, "2026-02-25"),
    ("2026-04-30", 1.04, "2026-05-20"),
    ("2026-07-31", 1.19, "2026-08-26"),
]


def case(name, *files):
    return [ROOT / "tests" / "cases" / name / file for file in files]


def text(path):
    return pl.read_csv(path, infer_schema=False)


def upcoming(store):
    store.forecast(**AUTO)
    return store.sql(UPCOMING)


def control(store, *files):
    store.clear()
    store.load(*files)
    return upcoming(store)


VENDORS = ["alphavantage.json", "finnhub.json", "fmp.json"]


@pytest.mark.parametrize(
    "files",
    [
        *permutations(VENDORS[1:]),
        *(pytest.param(each, marks=pytest.mark.slow) for each in permutations(VENDORS)),
    ],
    ids=" ".join,
)
def test_vendors_that_round_or_omit_the_period_give_each_release_once(store, files):
    said = store.load(*case("fiscal-quarter-twice", *files))
    assert store.sql(RELEASES) == QUIL
    assert store.one("SELECT count(*) FROM current_consensus") == 4
    assert not any(word in said for word in ("corrected", "restated", "warning"))


def test_a_late_release_keeps_its_own_quarter(store):
    right, late = case("late-filer", "earnings_right.csv", "earnings.csv")
    store.load(right)
    expected = store.sql(RELEASES)
    store.clear()
    assert "warning" not in store.load(late)
    assert store.sql(RELEASES) == expected


@pytest.mark.slow
def test_two_releases_that_cannot_be_parted_are_named_and_suspect(store):
    (late,) = case("late-filer", "earnings.csv")
    extra = "TARD,2026-01-27,1.38,1.35\n"  # Now no quarter is free for the release of 9 April.
    assert "two releases fall in one inferred period" in store.load(late.read_text() + extra)
    assert "give the file a period_end column" in upcoming(store)[0][-1]
    loads.retract(store.database, 1, "no periods")
    store.load(*case("late-filer", "earnings_right.csv"))
    assert upcoming(store)[0][-1] == "ok"


def test_last_years_row_under_this_years_date_is_quarantined(store):
    assert "a year from its release" in store.load(*case("year-ago-row-redated", "calendar.json"))
    assert store.sql(RELEASES)[-2:] == [
        ("2026-06-30", 1.38, "2026-07-27"),
        ("2026-09-30", 1.43, "2026-10-27"),
    ]


@pytest.mark.parametrize("dated", [True, False], ids=["dated", "undated"])
@pytest.mark.parametrize("full", [False, True], ids=["partial", "full"])
def test_an_older_download_that_is_loaded_last_changes_nothing(store, dated, full):
    new, old = (
        text(path).drop([] if dated else ["lastUpdated"])
        for path in case("older-download-last", "new.csv", "old.csv")
    )
    store.load(new)
    said = store.load(old, full=full)
    assert "older than what is stored" in said
    assert "--full" not in said
    final = "SELECT consensus FROM current_consensus ORDER BY period_end DESC LIMIT 2"
    assert store.sql(final) == [(1.43,), (1.41,)]
    assert store.sql(RELEASES)[-1] == ("2026-09-30", 1.47, "2026-10-27")
    assert store.one("SELECT max(release_date) FROM announced_releases") == "2027-01-27"


@pytest.mark.parametrize("together", [True, False])
def test_one_code_on_two_exchanges_is_two_companies(store, together):
    rows = text(*case("one-code-two-exchanges", "earnings.csv"))
    said = store.load(*([rows] if together else rows.partition_by("exchange")))
    assert "restated" not in said
    assert store.sql(
        """SELECT ticker, count(*), arg_max(actual, period_end), arg_max(consensus, period_end)
        FROM first_actuals JOIN current_consensus USING (ticker, measure, period_end)
        GROUP BY ALL ORDER BY ALL"""
    ) == [("MIRL.TO", 8, 0.59, 0.5863), ("MIRL.US", 8, 1.66, 1.5816)]
    assert store.one("SELECT count(*) FROM known_companies") == 2


def test_two_names_for_one_market_are_one_company(store):
    rows = text(*case("one-code-two-exchanges", "earnings.csv")).filter(exchange="US")
    store.load(rows, rows.with_columns(exchange=pl.lit("Nasdaq")))
    assert store.sql("SELECT ticker, count(*) FROM first_actuals GROUP BY ALL") == [("MIRL", 8)]


@pytest.mark.slow
def test_rows_that_name_neither_exchange_are_in_doubt_until_an_event_places_them(store):
    store.load(*case("one-code-two-exchanges", "earnings.csv"))
    said = store.load(
        "ticker,measure,period_end,consensus,consensus_date\nMIRL,eps,2026-12-31,0.6,2026-12-01"
    )
    event = said.partition("the event is ")[2].partition(")")[0]
    assert "several exchanges" in upcoming(store)[0][-1]
    store.load(EVENTS + event)
    assert [(row[0], row[-1]) for row in upcoming(store)] == [("MIRL.TO", "ok")]


@pytest.mark.slow
def test_pence_are_read_as_pounds_where_a_series_has_both(store):
    mixed, right, actuals = case(
        "pence-and-pounds", "estimates.csv", "estimates_right.csv", "actuals.csv"
    )
    store.load(text(mixed).filter(currency="GBp"))
    assert store.sql("SELECT DISTINCT currency FROM known_estimates") == [("GBX",)]
    assert "0 quarantined" in store.load(actuals)
    assert "0 changed" in store.load(mixed)
    assert upcoming(store) == control(store, right, actuals)


def test_a_retracted_load_leaves_no_trace_in_period_ends_or_release_dates(store):
    wrong, right = case("retracted-period-end", "wrong.csv", "right.csv")
    undated = "symbol,fiscalDateEnding,reportedEPS,estimatedEPS\nZORB,2025-12-31,1.1,1.05"
    mistyped = ACTUALS.replace("\n", ",measure\n") + "ZORB,2025-12-31,1.1,2026-01-05,eps"
    store.load(wrong.read_text().replace("03-01", "02-01"), mistyped, right, undated)
    ends = "SELECT DISTINCT period_end FROM current_estimates ORDER BY 1"
    assert store.sql(ends) == [("2025-12-31",), ("2026-03-13",), ("2026-06-30",)]
    assert store.sql(RELEASES) == [("2025-12-31", 1.1, "2026-01-05")]
    for load_id in (1, 2):
        loads.retract(store.database, load_id, "mistyped")
    assert store.sql(ends) == [("2025-12-31",), ("2026-03-31",), ("2026-06-30",)]
    assert store.sql(RELEASES) == [("2025-12-31", 1.1, "2026-03-01")]


def test_an_assumed_date_is_no_sign_of_life(store):
    store.load(*case("ten-years-silent", "releases.csv"))
    assert [row[:2] for row in upcoming(store)] == [("ZORB", "2026-12-31")]
    assert store.sql("SELECT ticker, reason FROM no_longer_reporting") == [("OLDE", "long overdue")]
    assert "long overdue" in store.one("SELECT reason FROM skipped_series")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.slow
def test_spellings_of_a_share_class_are_one_company(store, order):
    estimates, actuals, right = case(
        "ticker-two-spellings", "estimates.csv", "actuals.csv", "actuals_right.csv"
    )
    store.load(*[estimates, actuals][::order])
    found = upcoming(store)
    assert found == control(store, estimates, right)
    assert found[0][:2] == ("QRX.B", "2026-12-31")


@pytest.mark.slow
def test_codes_that_only_look_alike_are_named_with_the_event_that_joins_them(store):
    said = store.load(*case("ticker-two-spellings", "codes_estimates.csv", "codes_actuals.csv"))
    event = said.partition("002731 and 2731; the event is ")[2].partition(")")[0]
    assert "look like one company's" in upcoming(store)[0][-1]
    store.load(EVENTS + event)
    assert [(*row[:2], row[-1]) for row in upcoming(store)] == [
        ("002731", "2026-12-31", "ok"),
        ("600912", "2026-12-31", "ok"),
    ]


@pytest.mark.parametrize("names", [{}, {"Adjusted": "B", "GAAP": "A"}], ids=["named", "coded"])
@pytest.mark.slow
def test_of_two_bases_the_estimates_is_used(store, names):
    estimates, both, right = case(
        "two-bases-of-actual", "estimates.csv", "actuals.csv", "actuals_right.csv"
    )
    said = store.load(text(both).with_columns(pl.col("basis").replace(names)), estimates)
    assert "actuals on two bases" in said
    assert upcoming(store) == control(store, estimates, right)


def as_a_vendor(actuals):
    return actuals.select(
        symbol="ticker", date="release_date", epsActual="actual", epsEstimated=None
    )


@pytest.mark.slow
def test_a_vendor_on_another_basis_is_not_used(store):
    estimates, both, right = case(
        "two-bases-of-actual", "estimates.csv", "actuals.csv", "actuals_right.csv"
    )
    said = store.load(estimates, right, as_a_vendor(text(both).filter(basis="GAAP")))
    assert ("disagree" in said, "corrected" in said, "restated" in said) == (True, False, False)
    assert upcoming(store) == control(store, estimates, right)


@pytest.mark.slow
def test_vendors_that_disagree_on_one_actual_are_shown_until_a_third_settles_it(store):
    alpha, fmp = case("fiscal-quarter-twice", "alphavantage.json", "fmp.json")
    open_period = (
        "ticker,measure,period_end,consensus,consensus_date\nQUIL,eps,2026-10-31,1.2,2026-11-02"
    )
    said = store.load(alpha, open_period, fmp.read_text().replace("1.19", "1.49"))
    assert "QUIL eps 2026-07-31: Alpha Vantage has 1.19, FMP has 1.49" in said
    assert not any(word in said for word in ("corrected", "restated"))
    assert upcoming(store)[0][-1].startswith("suspect: vendors disagree on an actual")
    store.load("ticker,measure,period_end,actual,release_date\nQUIL,eps,2026-07-31,1.19,2026-08-26")
    assert store.sql(RELEASES) == QUIL
    assert not upcoming(store)[0][-1].startswith("suspect")


@pytest.mark.parametrize("dated", [False, True], ids=["undated", "dated"])
@pytest.mark.slow
def test_a_period_whose_release_has_passed_without_an_actual_is_suspect(store, dated):
    rows = text(*case("placeholder-zero-actual", "earnings.csv"))
    if dated:
        rows = rows.select(
            "ticker",
            measure=pl.lit("eps"),
            period_end="date",
            consensus="epsEstimate",
            consensus_date=pl.col("date").str.to_date().dt.offset_by("-20d"),
            actual="epsActual",
            release_date="reportDate",
        )
    store.load(rows)
    statuses = {row[0]: row[-1] for row in upcoming(store)}
    assert statuses["KELP"].startswith("suspect: its release date has passed with no actual")
    assert not statuses["ZORB"].startswith("suspect")


@pytest.mark.slow
def test_a_far_quarter_is_not_taken_for_the_next(store):
    store.load(*case("lseg-collapsed-years", "collapsed.xlsx", "collapsed-two.xlsx"))
    assert store.sql("FROM announced_releases ORDER BY ALL") == [
        ("KELP.O", "revenue", "2026-12-31", "2027-01-27"),
        ("ZORB.O", "revenue", "2026-12-31", "2027-01-28"),
    ]
    assert upcoming(store) == []
    assert store.one("SELECT max(reason) FROM skipped_series") == (
        "its next release is for 2026-12-31, on 2027-01-28, and that period has no estimates"
    )
    store.forecast("2026-12-23", **AUTO)  # A replay may not use the announced dates.
    assert store.sql("FROM predictions") == []
    skipped = "SELECT reason FROM skipped_series WHERE run_id = 2"
    assert [r.count("an earlier period is still to be") for (r,) in store.sql(skipped)] == [1, 1]
    assert store.sql("FROM forecasts_ahead") == []  # The first with estimates has horizon 5.


def test_a_release_that_has_come_is_not_missed_in_the_next_download(store):
    old, new = case("older-download-last", "old.csv", "new.csv")
    assert "warning" not in store.load(old, new)


def test_revenue_is_suspect_once_its_periods_eps_is_out(store):
    header = "ticker,measure,period_end,consensus,consensus_date,actual,release_date\n"
    rows = "{0},{1},2026-09-30,5,2026-10-01,5.1,2026-10-26\n{0},{2},2026-09-30,9,2026-10-01,,\n"
    store.load(header + rows.format("A", "eps", "revenue") + rows.format("B", "revenue", "eps"))
    store.forecast(**AUTO)
    assert store.sql("SELECT ticker, suspect_reason FROM upcoming_forecasts ORDER BY ALL") == [
        ("A", "the company has released this period's EPS, but this actual is missing: load it"),
        ("B", None),
    ]
