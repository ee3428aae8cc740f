"""Years and halves, forecast from their released and open quarters."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from benchmarks.folds import PERIOD
from benchmarks.years import simulated_years
from forecomb import clock
from forecomb.auto import years_sums
from forecomb.auto.forecasts import pooled_forecasts
from forecomb.auto.years_blend import REVENUE_PRIOR
from forecomb.auto.years_walk import SumWalk
from forecomb.months import month_end, month_number, to_day
from forecomb.reporting.explain import company_page
from forecomb.settings import make_settings
from forecomb.steps.ingest import ingest_frame
from forecomb.windows.live import live_cases
from tests.rules.support import Store
from tests.steps.test_daily_runs import ALL, Days
from tests.windows.support import NONE, panel_of

TODAY = date(2025, 8, 1)  # Two days after the second quarter's release.
NUMBERS = ["forecast", "lower", "upper", "p_beat", "surprise_score"]
FRESH, STALE = TODAY - timedelta(1), TODAY - timedelta(20)


def month_ends(step):
    return [month_end(month_number(date(2021, 1, 1)) + at) for at in range(step - 1, 72, step)]


QUARTERS, HALVES, YEARS = map(month_ends, (3, 6, 12))


def series(ticker, measure, ends, level, *, off=1.0, beat=0.0, dated=FRESH, **columns):
    """Five analysts around `level`, or `off` times it in open periods. Actuals are within 1%.

    The latest actual has `beat` added. Actuals of any span add up, as they share their surprises.
    """
    rows = []
    for end, start in zip(ends, [date(2020, 12, 31), *ends], strict=False):
        release = end + timedelta(30)
        released = release <= TODAY
        period = {"ticker": ticker, "measure": measure, "period_end": end}
        for analyst in range(5):
            value = level * (1 if released else off) * (0.99 + analyst / 200)
            day = release - timedelta(10) if released else dated
            rows.append(
                period | {"analyst": f"a{analyst}", "estimate": value, "estimate_date": day}
            )
        if released:
            months = np.arange(month_number(start + timedelta(15)), month_number(end) + 1)
            value = level * (1 + np.sin(months).mean() / 100)
            value += beat * (release > TODAY - timedelta(90))
            rows.append(period | {"actual": value, "release_date": release})
    frame = pl.DataFrame(rows, infer_schema_length=None)
    return frame.with_columns(**{name: pl.lit(value) for name, value in columns.items()})


def company(ticker, level, measure="revenue", beat=0.0, **of_year):
    """Each company needs a level of its own, or it would be taken for another's duplicate."""
    return [
        series(ticker, measure, QUARTERS, level, beat=beat),
        series(ticker, f"{measure}-year", YEARS, 4 * level, **of_year),
    ]


def without(frames, end, column):
    quarters, years = frames
    return [quarters.remove(pl.col("period_end") == end, pl.col(column).is_not_null()), years]


def load(store, frames):
    rows = pl.concat(frames, how="diagonal_relaxed")
    for value in ("estimate", "actual"):
        own = rows.drop_nulls(value)
        own = own.select(column for column in own if column.count())
        ingest_frame(store.database, value, own, store._settings())


def auto_rows(store, where="true"):
    rows = store.database.frame(f"FROM predictions_by_horizon WHERE method = 'auto' AND {where}")
    return {
        (row["ticker"], row["measure"], row["period_end"]): row
        | {"parts": json.loads(row["details"]).get("parts")}
        for row in rows.to_dicts()
    }


# Years of 52 weeks, in quarters of 12, 12, 12 and 16; 2025 has a 53rd week.
WEEKS = [
    date(2021, 1, 2) + timedelta(weeks=int(n))
    for n in np.cumsum([12, 12, 12, 16] * 4 + [12, 12, 12, 17])
]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = Store(
        tmp_path_factory.mktemp("years"), methods=["auto"], periods=["quarter", "half", "year"]
    )
    frames = [
        *company("PLAIN", 1000),
        *company("STALE", 1100, beat=200, dated=STALE),
        *company("RESTATED", 1200, off=0.85),
        *company("SPLIT", 1.3, "eps", off=2),
        *company("CHARGE", 1.4, "eps", off=0.6),
        *company("BOOK", 15, "bps"),
        *without(company("NOACTUAL", 1600), date(2025, 3, 31), "actual"),
        *without(company("NOESTIMATES", 1700), date(2025, 12, 31), "estimate"),
        series("UNITS", "revenue", QUARTERS, 1800),
        series("UNITS", "revenue-year", YEARS, 7.2),
        series("EUROS", "revenue", QUARTERS, 1900, currency="EUR"),
        series("EUROS", "revenue-year", YEARS, 7600, currency="USD"),
        series("WEEKS", "revenue", WEEKS, 2000),
        series("WEEKS", "revenue-year", WEEKS[3::4], 8000),
        series("HALVES", "revenue-half", HALVES, 4200),
        series("HALVES", "revenue-year", YEARS, 8400),
        *company("BOTH", 2200),
        series("BOTH", "revenue-half", HALVES, 4400),
        series("MONTHS", "revenue", month_ends(1), 2300),
        series("MONTHS", "revenue-year", YEARS, 27600),
    ]
    load(store, frames)
    store.settings["horizons"] = 8
    store.forecast(TODAY)
    return store


@pytest.fixture(scope="module")
def found(store):
    return auto_rows(store)


def year_of(found, ticker, measure="revenue", end=date(2025, 12, 31)):
    return found[ticker, f"{measure}-year", end]


@pytest.mark.parametrize(
    ("ticker", "whole", "end", "part", "ends", "still_open"),
    [
        ("PLAIN", "revenue-year", YEARS[4], "revenue", QUARTERS[16:20], 2),
        ("PLAIN", "revenue-year", YEARS[5], "revenue", QUARTERS[20:24], 4),
        ("WEEKS", "revenue-year", WEEKS[-1], "revenue", WEEKS[-4:], 2),
        ("HALVES", "revenue-year", YEARS[4], "revenue-half", HALVES[8:10], 1),
        ("BOTH", "revenue-year", YEARS[4], "revenue", QUARTERS[16:20], 2),
        ("BOTH", "revenue-half", HALVES[9], "revenue", QUARTERS[18:20], 2),
    ],
)
def test_the_sum_is_of_the_released_actuals_and_the_stored_forecasts(
    store, found, ticker, whole, end, part, ends, still_open
):
    actuals = store.database.frame("FROM known_actuals").filter(ticker=ticker, measure=part)
    known = actuals.filter(pl.col("period_end").is_in(ends))["actual"].sum()
    rest = sum(found[ticker, part, each]["forecast"] for each in ends[-still_open:])
    row = found[ticker, whole, end]
    parts = row["parts"]
    assert (parts["released"], parts["open"]) == (len(ends) - still_open, still_open)
    assert (parts["known"], parts["sum"]) == pytest.approx((known, known + rest))
    assert parts["weight"] > 0.5
    blend = parts["own"] + parts["weight"] * (parts["sum"] - parts["own"])
    assert row["forecast"] == pytest.approx(blend, rel=1e-5)
    assert parts["agrees"]
    assert row["suspect_reason"] is None


def test_a_release_that_the_years_estimates_have_not_seen_counts_in_full(found):
    row = year_of(found, "STALE")
    assert row["consensus"] == pytest.approx(4400, rel=0.001)
    assert row["forecast"] == pytest.approx(row["parts"]["sum"], rel=0.002)
    assert row["lower"] > 4500
    assert row["p_beat"] > 0.95


@pytest.mark.parametrize(("ticker", "measure"), [("RESTATED", "revenue"), ("CHARGE", "eps")])
def test_fresh_estimates_far_from_the_sum_stand_and_the_gap_is_noted(found, ticker, measure):
    row = year_of(found, ticker, measure)
    assert row["forecast"] == pytest.approx(row["consensus"], rel=0.02)
    assert not row["parts"]["agrees"]
    assert "sum of its quarters" not in row["status"]


@pytest.mark.slow
def test_explain_shows_the_sum_and_says_where_it_disagrees(store, found, monkeypatch):
    monkeypatch.setattr(clock, "today", lambda: TODAY)

    def text(ticker):
        sheets = company_page(store.database, ticker, "revenue-year", False)
        return " ".join(cell for sheet in sheets for row in sheet.rows for cell in row)

    total = f"{year_of(found, 'RESTATED')['parts']['sum']:,.1f}"
    assert f"does not agree with its quarters, which add up to {total}" in text("RESTATED")
    assert "because of the sum of its shorter periods" in text("STALE")
    assert "Its quarters (2 released, 2 forecast) add up to" in text("STALE")
    assert "does not agree" not in text("STALE")
    assert "not added up: they are in another currency" in text("EUROS")


def test_a_gap_like_a_split_is_suspect(found):
    row = year_of(found, "SPLIT", "eps")
    assert row["parts"]["weight"] == 0
    assert row["status"].startswith("suspect: ")
    assert "far from the sum of its quarters" in row["status"]


def test_quarters_that_have_always_been_in_another_unit_are_converted(found):
    row = year_of(found, "UNITS")
    assert row["parts"]["sum"] == pytest.approx(7.2, rel=0.02)
    assert (row["parts"]["agrees"], row["status"]) == (True, "ok")


@pytest.mark.parametrize(
    ("ticker", "reason"),
    [
        ("NOACTUAL", years_sums.MISSING),
        ("NOESTIMATES", years_sums.MISSING),
        ("EUROS", years_sums.CURRENCY),
    ],
)
def test_quarters_that_cannot_be_added_up_are_left_out_with_the_reason(found, ticker, reason):
    row = year_of(found, ticker)
    assert row["parts"] == {"of": "quarters", "unused": reason}
    assert row["forecast"] == pytest.approx(row["consensus"], rel=0.02)


@pytest.mark.parametrize(("ticker", "measure"), [("BOOK", "bps"), ("MONTHS", "revenue")])
def test_book_values_and_months_are_not_added_up(found, ticker, measure):
    assert "sum" not in (year_of(found, ticker, measure)["parts"] or {})


def test_a_year_does_not_depend_on_how_many_horizons_are_stored(store, found):
    store.settings["horizons"] = 1
    store.forecast(TODAY)
    assert not auto_rows(
        store, "prediction_id > " + str(max(r["prediction_id"] for r in found.values()))
    )


def test_a_year_whose_quarters_are_all_out_is_their_sum_only_if_the_dates_are_true():
    quarters = series("LATE", "revenue", QUARTERS[:16], 1000)
    rows = pl.concat([quarters, series("LATE", "revenue-year", YEARS[:4], 4000).head(-1)])
    rows = rows.with_columns(currency=NONE)
    panel = panel_of(rows.drop_nulls("estimate"), rows.drop_nulls("actual"))

    def forecast(panel):
        cases = live_cases(panel, [1], to_day(date(2025, 2, 10)), 12, {}).cases
        return pooled_forecasts(panel, cases, make_settings({}))[0][0]

    total = quarters["actual"].drop_nulls().tail(4).sum()
    assert forecast(panel).value == pytest.approx(total, rel=2e-4)
    undated = replace(panel, release_assumed=np.ones_like(panel.release_assumed))
    assert forecast(undated).parts["unused"] == years_sums.UNDATED


@pytest.fixture(scope="module")
def market():
    return simulated_years(3, 26, seed=1, end=date(2025, 12, 20))


@pytest.mark.slow
def test_a_fold_is_what_a_live_run_on_its_day_forecasts(tmp_path, market):
    """The actual of the year's last quarter never comes, and the fold cannot know that."""
    estimates, actuals = market
    end = actuals.filter(ticker="SIM0002", measure="revenue-year")["period_end"].max()
    store = Store(tmp_path, methods=["auto"], horizons=1)
    load(store, [estimates, actuals.remove(ticker="SIM0002", measure="revenue", period_end=end)])
    for lead, still_open in ((225, 3), (1, 1)):
        store.backtest(lead)
        fold = auto_rows(store, f"lead_days = {lead}")["SIM0002", "revenue-year", end]
        store.forecast(fold["as_of"])
        live = auto_rows(store, f"mode = 'live' AND as_of = '{fold['as_of']}'")
        live = live["SIM0002", "revenue-year", end]
        assert fold["parts"]["open"] == still_open
        assert fold["parts"]["lessons"] > 3
        assert fold["parts"] == live["parts"]
        assert [fold[name] for name in NUMBERS] == pytest.approx([live[name] for name in NUMBERS])


@pytest.mark.slow
def test_a_revised_quarter_moves_its_year_in_a_run_that_reads_one_ticker(
    tmp_path, monkeypatch, market
):
    days, today = Days(tmp_path, monkeypatch, horizons=1), date(2025, 12, 21)
    days.load(*market)
    assert days.run(today) is ALL
    before = auto_rows(days)
    year = next(key for key, row in before.items() if "sum" in (row["parts"] or {}))
    revised = market[0].filter(ticker=year[0], measure="revenue", period_end=year[2])
    revised = revised.unique("analyst", keep="last")
    days.load(revised.with_columns(pl.col("estimate") * 1.01, estimate_date=today))
    assert days.run(today) == {year[0]}
    after = auto_rows(days, f"prediction_id > {before[year]['prediction_id']}")
    assert after[year]["forecast"] > before[year]["forecast"]


def test_trust_in_the_sum_is_learnt():
    """Either the years' estimates share an error that the quarters' lack, or the reverse."""
    estimates, actuals = (
        each.with_columns(currency=NONE) for each in simulated_years(20, 20, seed=2, horizons=1)
    )
    estimates = estimates.sort("estimate_date").unique([*PERIOD, "analyst"], keep="last")
    periods = estimates.select(PERIOD).unique().sort(PERIOD)

    def weight(noisy, size):
        errors = np.random.default_rng(0).lognormal(0, size * (periods["measure"] == noisy))
        noised = estimates.join(periods.with_columns(error=errors), on=PERIOD)
        panel = panel_of(noised.with_columns(pl.col("estimate") * pl.col("error")), actuals)
        learnt = SumWalk(panel, "revenue-year", make_settings({})).learn(12 * (2026 - 1970))
        return learnt.coefficients[0]

    assert weight("revenue", 0.1) < 0.5 < REVENUE_PRIOR.weights[0] < weight("revenue-year", 0.03)
