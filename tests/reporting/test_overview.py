"""The dashboard's overview."""

import polars as pl
import pytest

from forecomb.reporting import dashboard, health, markdown
from forecomb.reporting.alerts import Alert, standing_refusals
from forecomb.reporting.overview import overview
from forecomb.settings import make_settings
from forecomb.steps.score import score
from forecomb.store.failed_runs import FailedRun
from forecomb.store.loads import record_refusal
from tests.reporting.support import TODAY, cells, company, day, fit, opened, revised, together
from tests.support import HOSTILE


@pytest.mark.slow
def test_the_overview_keeps_live_replay_and_backtest_apart(desk):
    desk.load(*together(company("A", 88, quarters=16), company("B", 14, level=50, quarters=16)))
    fit(desk, 100, replay=True)  # Of A's last quarter but one, and of B's last.
    fit(desk, 4)
    fit(desk, 4, replay=True)
    desk.ok("backtest", "--methods", "auto", "--workers", 1)
    fit(desk)
    database, settings = opened(desk)
    state, coming, _, scored, record = overview(database, TODAY, [], settings)
    assert state.title == "All is well"
    assert cells(coming, "Ticker", "Expected") == [("B", f"{day(14)} est.")]
    assert cells(scored, "Ticker", "Released", "Record", "Actual") == [
        ("A", str(day(-3)), "Live", "100.500"),
        ("B", str(day(-77)), "Replay", "50.250"),
        ("A", str(day(-94)), "Replay", "102.000"),
    ]
    figures = desk.sql(
        """SELECT count(*), avg(hit::INTEGER), avg(win::INTEGER) FROM scored_predictions
        WHERE method = 'auto' GROUP BY mode, replay ORDER BY mode DESC, replay"""
    )
    assert [n for n, *_ in figures] == [1, 3, 8]
    assert cells(record, "Record", "n", "Hits", "Wins") == [
        (name, str(n), f"{hits:.0%}", f"{wins:.0%}")
        for name, (n, hits, wins) in zip(("Live", "Replay", "Backtest"), figures, strict=True)
    ]
    assert "not a live record" in record.note


@pytest.mark.slow
def test_all_is_not_well_with_a_warning_or_with_no_forecast_and_names_stay_text(desk):
    estimates, actuals = company("A", 5)
    desk.load(estimates, actuals.with_columns(company=pl.lit(HOSTILE)))
    database, settings = opened(desk)
    assert overview(database, TODAY, [], settings)[0].rows == [
        ["There is no forecast for a release to come."]
    ]
    fit(desk)
    warnings = [Alert("file-refused", HOSTILE)]
    assert overview(database, TODAY, warnings, settings)[0].rows == [[HOSTILE]]
    page = dashboard.overview_page(database, TODAY, warnings, {"model-health": "./1"}, settings)
    assert page.startswith("[Model health](./1)\n")
    assert (page.count("&lt;img"), page.count("<img"), page.count("](")) == (2, 0, 2 + 1)
    assert page.count("\\](") == 2


def test_a_refusal_stands_until_the_file_is_loaded_or_removed(desk):
    desk.load(company("A", 5)[0])
    database, settings = opened(desk)[0], make_settings({})
    for name in ("kept.csv", "mended.csv", "removed.csv"):
        record_refusal(database, name, f"{name} is bad.")
    desk.write("x", "inbox/kept.csv")
    desk.ok("ingest", desk.write(company("A", 5)[1], "inbox/mended.csv"))
    assert standing_refusals(database, settings) == [("file-refused", "kept.csv is bad.")]


def test_after_failed_runs_the_overview_has_the_last_error_and_is_not_all_well():
    page = dashboard.notice("All is well", "No warnings.")
    for error in ("The disk is full.", HOSTILE):
        page = dashboard.after_failure(page, FailedRun("daily", "", error))
    assert page.count("The last run failed") == 1
    assert [text for text in ("All is well", "disk", HOSTILE) if text in page] == []
    assert page.endswith(dashboard.notice("All was well", "No warnings."))


@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("# a.csv is bad.", "\\# a.csv is bad."),
        ("1. a.csv is bad.", "1\\. a.csv is bad."),
        ("1.csv is bad.", "1.csv is bad."),
        (
            "See `forecomb list mutes`, not `<b>`.",
            "See `forecomb list mutes`, not \\`&lt;b&gt;\\`.",
        ),
    ],
)
def test_warnings_are_a_list_in_which_only_our_commands_are_marked_up(line, written):
    page = markdown.render([health.bullets("Warnings", [line, "Another."])])
    assert page == f"### Warnings\n\n- {written}\n- Another."


def test_every_figure_is_in_the_unit_that_its_row_shows_and_none_is_guessed(desk):
    estimates, actuals = together(
        company("BIG", 5, level=10_000),
        company("BARE", 6, level=7_000),
        company("OUT", 88, level=50),
    )
    estimates = pl.concat([estimates, revised(estimates.filter(ticker="BIG"), 1.1, 2)])
    stated = {
        name: pl.when(pl.col("ticker") != "BARE").then(pl.lit(value))
        for name, value in {"currency": "USD", "unit": "millions"}.items()
    }
    desk.load(estimates.with_columns(**stated), actuals.with_columns(**stated))
    fit(desk, 8)
    fit(desk)
    database, settings = opened(desk)
    score(database, settings)
    _, coming, moved, scored, *_ = overview(database, TODAY, [], settings)
    ours = desk.one("SELECT forecast FROM upcoming_forecasts WHERE ticker = 'BIG'")
    assert cells(coming, "Unit", "Consensus") == [("USD bn", "11.00"), ("", "6,999.6")]
    assert cells(moved, "Unit")[0] == ("USD bn",)
    assert cells(moved, "Forecast")[0][0].endswith(f" to {ours / 1000:.2f}")
    assert cells(scored, "Unit", "Actual") == [("USD m", "50.25")]
    assert f"| {ours / 1000:.2f}<br><sup>USD bn</sup> |" in markdown.render([coming])
