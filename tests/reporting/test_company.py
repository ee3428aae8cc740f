"""A company's page: its words, its figures and its charts' rows."""

import json
import re
from datetime import date

import polars as pl
import pytest

import forecomb
from forecomb import clock
from forecomb.auto.priors import SIGNALS, WEIGHTINGS
from forecomb.reporting import chart_data
from forecomb.reporting.company import company_sheets
from forecomb.reporting.outlook import Outlook
from forecomb.reporting.reasons import reasons, why
from tests.reporting.support import company, day
from tests.support import HOSTILE


def forecast(consensus=100.0, weighting=0.0, shifts=None, **changes):
    """A row on levels, whose shifts are in the user's units."""
    shifts = shifts or {}
    value = consensus + weighting + sum(shifts.values())
    return {
        **dict.fromkeys(["currency", "stated_unit", "fallback_reason", "symbol", "name"]),
        "ticker": "A",
        "method": "auto",
        "measure": "ebit",
        "period_end": date(2030, 3, 31),
        "horizon": 1,
        "predicted_surprise": value / consensus - 1,
        "suspect_reason": None,
        "consensus": consensus,
        "forecast": value,
        "lower": value - 4,
        "upper": value + 4,
        "scale": "level",
        "unit": 1.0,
        "details": json.dumps({"shifts": shifts}),
        "status": "ok",
        "p_beat": 0.85,
        "calls_beat": True,
        "benchmark": "published",
        "expected_release": day(3),
        "release_estimated": False,
        "days_off": 3,
        "as_of": day(0),
        "replay": False,
        "set_aside": 0,
        **changes,
    }


@pytest.mark.parametrize(
    ("row", "sentence"),
    [
        (
            forecast(shifts={"bias": 1.5, "steady bias": 0.5, "growth": 0.1}),
            "Above the consensus because of the company's usual surprise (+2.00%).",
        ),
        (
            forecast(weighting=-3, shifts={"season": -1, "growth": -0.9, "market bias": 2}),
            "Below the consensus because of the newer and better estimates (-3.00%) and its "
            "surprises in this season (-1.00%), despite the market's usual surprise (+2.00%).",
        ),
        (
            forecast(0.01, shifts={"growth": 0.02}, measure="eps", currency="USD"),
            "Above the consensus because of its growth (USD +0.0200).",
        ),
        (forecast(), "Level with the consensus: nothing points either way."),
        (forecast(fallback_reason="no history"), "Auto fell back: no history."),
    ],
)
def test_the_sentence_names_the_main_reasons(row, sentence):
    assert why(row) == sentence


@pytest.mark.parametrize("shift", SIGNALS[len(WEIGHTINGS) :])
def test_each_of_autos_shifts_has_a_plain_reason(shift):
    assert "other reasons" not in reasons(forecast(shifts={shift: 1.0}))


def test_the_waterfall_runs_from_the_consensus_to_the_forecast_without_a_gap():
    shifts = {name: (-1.3) ** at for at, name in enumerate(SIGNALS[len(WEIGHTINGS) :])}
    row = forecast(2000, 7, shifts, currency="USD", stated_unit=1e6)
    steps = chart_data.waterfalls([Outlook([row], [], [])])
    assert steps["step"].gather([0, -2, -1]).to_list() == ["Consensus", "Other reasons", "Forecast"]
    assert steps["amount"][0] == "USD 2.000 bn"
    assert steps["start"][1:].to_list() == steps["end"][:-1].to_list()
    assert steps["end"][-1] == pytest.approx(row["forecast"] / 1000)


def test_a_call_is_compared_with_those_of_its_own_direction_and_strength():
    names = ["mode", "calls_beat", "strength", "strength_from", "strength_to", "n", "hit_rate"]
    bands = [
        ("backtest", True, "70% to 80%", 0.7, 0.8, 100, 0.75),
        ("backtest", True, "80% to 90%", 0.8, 0.9, 50, 0.9),
        ("backtest", False, "80% to 90%", 0.8, 0.9, 50, 0.6),
        ("live", True, "80% to 90%", 0.8, 0.9, 4, 0.75),
    ]
    calls = [dict(zip(names, band, strict=True)) for band in bands]
    calls = [
        row | {"beat_rate": row["hit_rate"] if row["calls_beat"] else 1 - row["hit_rate"]}
        for row in calls
    ]

    def record(**changes):
        return Outlook([forecast(**changes)], [], calls).record()

    assert record(p_beat=0.8) == (
        "A beat at 80% to 90%: right 90% of 50 times in the backtest and 3 of 4 times live; "
        "70% of all releases beat."
    )
    assert record(p_beat=0.2, calls_beat=False).startswith("A miss at 80% to 90%: right 60% of 50")
    assert record(p_beat=0.95) == "No call of a beat this strong has been scored."
    assert "does not apply" in record(status="suspect: two camps")


def test_a_doubt_about_any_period_is_on_the_page_before_the_reasons():
    later = forecast(period_end=date(2030, 6, 30), horizon=2, status="suspect: two camps")
    sheets = company_sheets([Outlook([forecast(), later], [], [])])
    assert sheets[1].rows == [["EBIT", "For 2030-06-30, suspect: two camps."]]


@pytest.mark.parametrize("count", [3, 12, 40])
def test_one_wild_value_is_off_the_scale_and_no_other_is(count):
    values = [*(100.0 + at % 4 for at in range(count - 1)), 10_000.0]
    rows = pl.DataFrame({"value": values}).with_columns(
        ticker=pl.lit("A"), measure=pl.lit("x"), lower=pl.lit(99.0), upper=pl.lit(102.0)
    )
    edged = chart_data.with_edges(rows, "value")
    assert edged.filter(~pl.col("value").is_between("floor", "ceiling"))["value"].to_list() == [1e4]
    assert edged["ceiling"][0] - edged["floor"][0] < 15


def test_a_lone_wild_interval_is_off_the_scale_but_a_trusted_fan_is_whole():
    releases = [
        {"period_end": day(-90 * at), "actual": 99.0 + at, "currency": None} for at in range(4)
    ]
    for doubt, cut_off in ((None, False), ("two camps", True)):
        wide = forecast(upper=900.0, suspect_reason=doubt)
        assert (chart_data.fans([Outlook([wide], releases, [])])["ceiling"][0] < 110) == cut_off


@pytest.mark.quick
def test_a_company_that_a_run_skipped_is_told_why(desk):
    estimates, actuals = company("A", 5)
    desk.load(estimates.join(actuals, on="period_end", how="semi"), actuals)
    desk.ok("forecast", "--methods", "auto")
    assert "skipped revenue: no estimates for a period after" in desk.fails("explain", "A")


@pytest.fixture(scope="module")
def ahead():
    return forecomb.simulate(tickers=2, quarters=14, horizons=3, end=clock.today())


def test_explain_opens_with_one_screen_for_all_measures(desk, ahead):
    def both(frame, value):
        frame = frame.with_columns(currency=pl.lit("USD"), unit=pl.lit("millions"))
        eps = frame.with_columns(pl.col(value) / 700, measure=pl.lit("eps"))
        return pl.concat([frame.with_columns(measure=pl.lit("revenue")), eps])

    named = both(ahead.actuals, "actual").with_columns(company=pl.lit(HOSTILE))
    desk.load(both(ahead.estimates, "estimate"), named)
    desk.ok("forecast", "--methods", "auto", "--benchmark", "arithmetic")
    shown = desk.ok("explain", "sim0001")
    assert len(shown.splitlines()) <= 40

    stored = "SELECT forecast FROM upcoming_forecasts WHERE ticker = 'SIM0001' ORDER BY measure"
    (eps,), (revenue,) = desk.sql(stored)
    figure, scale = re.search(r"Revenue .*? (?:m|bn) +USD ([\d.]+) (m|bn)", shown).groups()
    assert float(figure) * {"m": 1, "bn": 1e3}[scale] == pytest.approx(revenue, rel=1e-3)
    assert f"USD {eps:.2f}" in shown
    past = "SELECT surprise FROM surprises WHERE ticker = 'SIM0001' AND measure = 'revenue'"
    last_eight = [
        f"{surprise:+.1%}" for (surprise,) in desk.sql(f"{past} ORDER BY period_end")[-8:]
    ]
    assert shown.split("oldest first\n")[1].split()[1:9] == last_eight
    ends = desk.sql("SELECT period_end FROM forecasts_ahead WHERE ticker = 'SIM0001' ORDER BY 1")
    listed = re.findall(r"\d{4}-\d\d-\d\d", shown.split("later periods\n")[1])[: len(ends)]
    assert (len(ends), sorted(listed)) == (6, [end for (end,) in ends])

    whole = desk.ok("explain", "SIM0001", "--measure", "Earnings per share", "--verbose")
    assert "Revenue" not in whole
    assert "Analysts\n" not in shown
    assert "Estimate, USD" in whole.split("Analysts\n")[1]


@pytest.mark.filterwarnings("ignore:A method fell back")
def test_the_api_has_the_later_periods_and_their_fan_as_of_its_day(ahead):
    made = forecomb.forecast(*ahead[:2], methods=["auto"], as_of=day(-200))
    own = made.ahead.filter(ticker="SIM0002")
    assert own["horizon"].to_list() == [1, 2, 3]
    points = pl.DataFrame(made.fan_chart("sim0002")["data"]["values"])
    assert points["upper"].drop_nulls().to_list() == own["upper"].to_list()
    known = ahead.actuals.filter(pl.col("release_date") <= day(-200), ticker="SIM0002")
    assert points.filter(kind="actual")["value"].to_list() == known["actual"].tail(8).to_list()
    with pytest.raises(forecomb.ForecombError, match="no open forecast of SIM0002 eps"):
        made.fan_chart("SIM0002", "eps")
