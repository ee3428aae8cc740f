"""Every column of every view of scores, from a real database, against plain Python."""

import math
from datetime import date, timedelta
from statistics import fmean
from unittest import mock

import polars as pl
import pytest
from forecomb.flows.cli.main import main

import forecomb
from forecomb import clock
from forecomb.fitting import registry
from tests.evaluation import plainly
from tests.shortcuts import FileKeptOpen
from tests.support import ACTUALS, ESTIMATES

WINDOW = 6
METHOD = ("mode", "replay", "method", "discount")
SERIES = ("ticker", "measure")

pytestmark = pytest.mark.quick


def moody(window):
    if window.seed % 3 == 0:
        raise forecomb.CannotFitError("not today")
    return window.consensus_plus(0.004)


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    """A backtest of two measures, one on logs and one on levels. A view's rows by its name."""
    folder, market = tmp_path_factory.mktemp("views"), forecomb.simulate(3, 22, seed=11)
    middle = market.actuals.group_by("ticker").agg(middle=pl.col("actual").median())
    for name, frame in (("estimate", market.estimates), ("actual", market.actuals)):
        levels = frame.join(middle, on="ticker").filter(pl.col("ticker") != "SIM0003")
        levels = levels.with_columns(pl.col(name) - 1.01 * pl.col("middle"), measure=pl.lit("ebit"))
        both = [frame.with_columns(measure=pl.lit("revenue")), levels.drop("middle")]
        pl.concat(both).write_csv(folder / f"{name}s.csv")
    db = ["--db", str(folder / "views.duckdb")]
    methods = ["--methods", "auto,hit,qp,naive,moody", "--discounts", "0,1", "--workers", "1"]
    with (
        mock.patch.dict(registry._registered),
        mock.patch.dict("os.environ"),
        FileKeptOpen(folder / "views.duckdb"),
    ):
        forecomb.register("moody", moody)
        assert not main(["ingest", str(folder / "estimates.csv"), str(folder / "actuals.csv"), *db])
        assert not main(["backtest", "--window", str(WINDOW), *methods, *db])
    return lambda name: forecomb.read_view(name, db[1]).to_dicts()


@pytest.fixture(scope="module")
def scored(view):
    stored = {row["prediction_id"]: row for row in view("predictions")}
    # In `predictions`, `unit` is the one of the fit, on which errors are measured.
    rows = [stored[row["prediction_id"]] | row for row in view("scored_predictions")]
    return [row | {"unit": stored[row["prediction_id"]]["unit"]} for row in rows]


def assert_view(rows, key, expected):
    """The view has just the expected rows, and each of its other columns the expected value."""
    found = {tuple(row.pop(name) for name in key): row for row in rows}
    assert len(found) == len(rows) > 1
    assert found.keys() == expected.keys()
    for which, row in found.items():
        wanted = {name: expected[which][name] for name in row}
        assert row == pytest.approx(wanted, abs=1e-7), which


def test_each_outcome(view, scored):
    actuals = plainly.grouped(view("first_actuals"), *SERIES, "period_end")
    assert len(scored) == len(view("predictions"))
    assert {row["scale"] for row in scored} == {"log", "level"}
    for row in scored:
        (released,) = actuals[row["ticker"], row["measure"], row["period_end"]]
        actual, consensus, forecast = released["actual"], row["consensus"], row["forecast"]

        def distance(one, other, row=row):
            if row["scale"] == "log" and min(one, other) > 0:
                return abs(math.log(one) - math.log(other))
            return abs(one - other) / row["unit"]

        expected = dict.fromkeys(["win", "error", "predicted_surprise", "covered", "width"])
        expected |= {
            "surprise_vs_forecast": None,
            "actual": actual,
            "release_date": released["release_date"],
            "beat": actual > consensus,
            "meet": False,
            "hit": row["calls_beat"] == (actual > consensus),
            "consensus_error": distance(actual, consensus),
        }
        if forecast is not None:
            expected["error"] = distance(actual, forecast)
            expected["win"] = distance(actual, forecast) < distance(actual, consensus) - 1e-9
            expected["predicted_surprise"] = (forecast - consensus) / abs(consensus)
        if row["lower"] is not None:
            expected["covered"] = row["lower"] <= actual <= row["upper"]
            expected["width"] = distance(row["upper"], row["lower"])
            expected["surprise_vs_forecast"] = (actual - forecast) / (row["upper"] - row["lower"])
            if actual <= 0:
                expected["width"] = (row["upper"] - row["lower"]) / row["unit"]
        # No estimate came on a release day, so the consensus stayed as it was.
        expected |= {f"final_{name}": expected[name] for name in ("beat", "hit", "win")}
        expected["final_consensus"] = consensus
        assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_the_trailing_beat_rate_is_that_of_the_window(scored):
    checked = 0
    for rows in plainly.grouped(scored, "method", "discount", *SERIES).values():
        rows.sort(key=lambda row: row["period_end"])
        for at in range(WINDOW, len(rows)):
            if len({row["scale"] for row in rows[at - WINDOW : at + 1]}) == 1:
                beats = [row["beat"] for row in rows[at - WINDOW : at]]
                assert rows[at]["trailing_beat_rate"] == pytest.approx(fmean(beats))
                checked += fmean(beats) != 0.5
    assert checked > 100


@pytest.mark.parametrize("name", ["scoreboard", "scoreboard_all_cases"])
def test_the_scoreboard(view, scored, name):
    expected = plainly.board(scored, *METHOD)
    assert 0 < expected["backtest", False, "moody", None]["fallbacks"] < 5 * 16
    assert_view(view(name), METHOD, expected)


@pytest.mark.parametrize("name", ["scoreboard_by_measure", "scoreboard_by_consensus"])
def test_the_scoreboard_by_measure(view, scored, name):
    key = (*METHOD, "measure")
    assert_view(view(name), key, plainly.board(scored, *key))


def test_the_scoreboard_by_ticker_corrects_for_all_tickers_and_methods(view, scored):
    key = (*METHOD, *SERIES)
    assert_view(view("scoreboard_by_ticker"), key, plainly.board(scored, *key))


def test_the_papers_tables(view, scored):
    cells = plainly.grouped(scored, *METHOD, *SERIES)
    means = {}
    for (mode, replay, method, discount, *series), rows in cells.items():
        for which in (series, (None, None)):
            for grid in {discount, None}:
                key = (mode, replay, method, grid, *which, which[0] is None, grid != discount)
                means.setdefault(key, []).append(plainly.metrics(rows))
    expected = {
        key: {name: plainly.mean(each[name] for each in found) for name in found[0]}
        for key, found in means.items()
    }
    key = (*METHOD, *SERIES, "mean_of_tickers", "mean_of_discounts")
    assert_view(view("paper_tables"), key, expected)


def year_of(row):
    return row["release_date"].year


def size_of(row):
    if row["forecast"] is None:
        return None
    percent = 100 * abs(row["forecast"] / row["consensus"] - 1)
    return ["0-0.25%", "0.25-1%", "1-3%", "over 3%"][sum(percent >= edge for edge in (0.25, 1, 3))]


def tenth_of(row):
    return None if row["p_beat"] is None else min(int(10 * row["p_beat"]), 9) / 10


@pytest.mark.parametrize(
    ("pooled", "apart", "column", "bin_of"),
    [
        ("scoreboard_by_year", "scoreboard_by_measure_and_year", "year", year_of),
        ("hit_rate_by_size", "hit_rate_by_measure_and_size", "predicted_size", size_of),
        ("calibration", "calibration_by_measure", "p_beat_from", tenth_of),
    ],
)
def test_a_breakdown(view, scored, pooled, apart, column, bin_of):
    binned = [row | {column: bin_of(row)} for row in scored if bin_of(row) is not None]
    assert len({row[column] for row in binned}) >= 4
    for name, key in ((pooled, (*METHOD, column)), (apart, (*METHOD, column, "measure"))):
        groups = plainly.grouped(binned, *key)
        expected = {at: plainly.metrics(rows) | {"against": "mean"} for at, rows in groups.items()}
        assert_view(view(name), key, expected)


BANDS = {
    "predicted_surprise": {
        "under 0.5%": (0, 0.005),
        "0.5% to 1%": (0.005, 0.01),
        "1% to 2%": (0.01, 0.02),
        "2% or more": (0.02, math.inf),
    },
    "surprise_score": {
        "under 0.25": (0, 0.25),
        "0.25 to 0.5": (0.25, 0.5),
        "0.5 to 1": (0.5, 1),
        "1 or more": (1, math.inf),
    },
    "probability": {
        "under 60%": (0, 0.6),
        "60% to 70%": (0.6, 0.7),
        "70% to 80%": (0.7, 0.8),
        "80% to 90%": (0.8, 0.9),
        "90% or more": (0.9, math.inf),
    },
}


def strength_of(row, gauge):
    value = row["p_beat" if gauge == "probability" else gauge]
    if value is None or row["calls_beat"]:
        return value
    return 1 - value if gauge == "probability" else -value


def test_the_scoreboard_by_strength(view, scored):
    banded = [
        row | {"gauge": gauge, "strength": name, "strength_from": low, "strength_to": high}
        for row in scored
        for gauge, bands in BANDS.items()
        if (value := strength_of(row, gauge)) is not None
        for name, (low, high) in bands.items()
        if low <= max(round(value, 9), 0) < high
    ]
    key = (*METHOD, "measure", "gauge", "strength", "strength_from", "strength_to", "calls_beat")
    groups = plainly.grouped(banded, *key)
    assert {at[-1] for at in groups if "2% or more" in at} == {True, False}
    expected = {at: plainly.metrics(rows) | {"against": "mean"} for at, rows in groups.items()}
    assert_view(view("scoreboard_by_strength"), key, expected)


@pytest.mark.parametrize(("days_before", "scored"), [(1, 1), (0, 0)])
def test_a_forecast_made_on_release_day_is_not_scored(desk, monkeypatch, days_before, scored):
    """It may have been made after the release, by someone who knew the actual."""
    release = date(2024, 4, 25)
    desk.load(ESTIMATES + "ACME,2024-03-31,ann,100,2024-03-01")
    with monkeypatch.context() as then:
        then.setattr(clock, "today", lambda: release - timedelta(days_before))
        desk.ok("forecast", "--methods", "median")
    desk.load(f"{ACTUALS}ACME,2024-03-31,104,{release}")
    desk.ok("score")
    assert desk.one("SELECT count(*) FROM predictions WHERE method = 'median' AND NOT replay") == 1
    assert desk.one("SELECT count(*) FROM scored_predictions WHERE method = 'median'") == scored
