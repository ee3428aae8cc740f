"""A download resolves only the tickers that it could change, and ends where resolving all does."""

import math
from datetime import timedelta
from unittest import mock

import polars as pl
import pytest

from forecomb.settings import make_settings
from forecomb.steps import ingest
from forecomb.store import loads
from forecomb.store.history import change, tables
from tests.clock import TODAY, on_day
from tests.store.history.support import EVENTS, feed, times

FIRST = pl.int_range(pl.len()).over("ticker") == 0


def of(*tickers):
    return pl.col("ticker").is_in(tickers)


def market(*tickers):
    return [pl.concat(frames) for frames in zip(*map(feed, tickers), strict=True)]


def derived(store):
    return [store.sql(f"FROM {table} ORDER BY ALL") for table in tables.DERIVED]


def passed_over(store, file, **settings):
    """Load a file, check it against resolving everything, and return the tickers left alone."""
    data = (file if isinstance(file, str) else file.write_csv()).encode()
    chosen = make_settings(settings)
    with mock.patch.object(change, "MANY_ROWS", math.inf):
        _, slow = ingest.prepare(store.database, "file.csv", data, chosen)
    with mock.patch.object(change, "MANY_ROWS", 0):
        load, quick = ingest.prepare(store.database, "file.csv", data, chosen)
    assert {key: n for key, (n, _) in quick.findings.items()} == {
        key: n for key, (n, _) in slow.findings.items()
    }
    assert quick.rows.keys() == slow.rows.keys()
    assert all(rows.equals(slow.rows[table]) for table, rows in quick.rows.items())

    ingest.store(store.database, "file.csv", "", load, quick, chosen)
    left = derived(store)
    with store.database.write() as connection:
        tables.settle(connection)
    assert left == derived(store)
    every, resolved = ({at for some, _ in each.derived for at in some} for each in (slow, quick))
    return every - resolved


@pytest.mark.slow
def test_after_corrections_splits_and_retractions(store):
    tickers = {"SAME", "ADDED", "CORRECTED", "DELETED", "REBASED", "SPLIT", "RETRACTED", "TWICE"}
    estimates, actuals = market(*sorted(tickers))
    store.load(estimates.remove(of("ADDED") & FIRST), actuals)
    store.load(times(estimates.filter(of("RETRACTED") & FIRST), 1.1))
    loads.retract(store.database, 3, "wrong")
    store.load(f"{EVENTS}SPLIT,split,{TODAY + timedelta(5)},2\n")

    estimates = times(times(estimates, 1.1, of("CORRECTED") & FIRST), 1 / 4, of("REBASED"))
    estimates = estimates.remove(of("DELETED") & (pl.int_range(pl.len()).over("ticker") == 5))
    twice = pl.concat([estimates, estimates.filter(of("TWICE") & FIRST)])
    assert passed_over(store, twice) == {"SAME", "RETRACTED"}
    assert store.sql("SELECT ticker FROM rebases") == [("REBASED",)]

    # Only a full download puts an end to the rows that were replaced or are missing.
    assert passed_over(store, estimates, full=True) == {"SAME", "RETRACTED", "ADDED", "TWICE"}
    with on_day(TODAY + timedelta(7)):  # By which the vendor may have adjusted for the split.
        assert passed_over(store, estimates, full=True) == tickers - {"SPLIT"}
        recent = actuals.filter(pl.col("period_end") > TODAY - timedelta(400))
        assert passed_over(store, recent, full=True) == tickers - {"SPLIT", "REBASED"}

    # The downloads hold the rows that they passed over, so these outlive their first load.
    for load_id in (1, 5, 6):
        loads.retract(store.database, load_id, "old")
    assert store.one("SELECT count(*) FROM known_estimates") == estimates.height


def test_a_row_that_differs_in_any_column_is_no_repeat(store):
    estimates, _ = market("SAME", "BROKER", "ANALYST", "DAY", "EXCHANGE")
    name = pl.when(FIRST).then(pl.lit("Analyst1 Broker1 x")).otherwise("analyst")
    estimates = estimates.with_columns(analyst=name, broker=pl.lit("Abel"), exchange=pl.lit("NYSE"))
    store.load(estimates)
    edits = {
        "BROKER": ("broker", pl.lit(None)),
        "ANALYST": ("analyst", pl.lit("Analyst2 Broker2 x")),
        "DAY": ("estimate_date", pl.col("estimate_date") + timedelta(1)),
        "EXCHANGE": ("exchange", pl.lit("NASDAQ")),
    }
    edited = estimates.with_columns(
        pl.when(of(ticker) & FIRST).then(value).otherwise(column).alias(column)
        for ticker, (column, value) in edits.items()
    )
    assert passed_over(store, edited) == {"SAME", "SAME.US"}


def test_a_repeat_under_one_spelling_withdraws_the_rows_under_another(store):
    estimates, _ = market("SAME", "BRK.B")
    extra = estimates.filter(of("BRK.B") & FIRST).with_columns(
        ticker=pl.lit("BRK-B"), analyst=pl.lit("z")
    )
    store.load(estimates, extra)
    assert passed_over(store, estimates, full=True) == {"SAME"}
    assert store.sql("SELECT ticker, state FROM row_states") == [("BRK-B", "withdrawn")]


def test_a_later_repeat_shows_that_a_release_is_overdue(store):
    estimates, actuals = market("SAME", "LATE")
    consensus = estimates.group_by("ticker", "measure", "period_end", maintain_order=True).agg(
        consensus=pl.col("estimate").max(), consensus_date=pl.col("estimate_date").max()
    )
    due = pl.when(of("LATE")).then(TODAY - timedelta(3))
    file = consensus.join(actuals, on=["ticker", "measure", "period_end"], how="left")
    file = file.with_columns(pl.col("release_date").fill_null(due))
    store.load(file)
    with on_day(TODAY + timedelta(30)):
        assert passed_over(store, file) == {"SAME"}
    assert store.sql("SELECT ticker FROM doubts") == [("LATE",)]


@pytest.mark.slow
def test_guessed_dates_near_ends_and_rival_actuals_are_always_resolved(store):
    estimates, actuals = market("SAME", "UNDATED", "NEAR", "RESTATED")
    near = estimates.filter(of("NEAR") & FIRST).with_columns(pl.col("period_end") - timedelta(30))
    restated = times(actuals.filter(of("RESTATED") & FIRST), 1.2).with_columns(
        pl.col("release_date") + timedelta(200)
    )
    store.load(pl.concat([estimates, near]), pl.concat([actuals.remove(of("UNDATED")), restated]))
    store.load(actuals.filter(of("UNDATED")).with_columns(consensus="actual"))
    assert store.sql("SELECT DISTINCT ticker FROM consensus WHERE date_assumed") == [("UNDATED",)]
    assert passed_over(store, pl.concat([estimates, near])) == {"SAME"}
