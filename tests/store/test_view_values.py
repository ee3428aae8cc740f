"""The views of input and of forecasts, on rows few enough to work out by hand."""

import json

import pytest

from tests.support import ACTUALS, ESTIMATES

TWO_QUARTERS = (
    ESTIMATES
    + """A,2024-03-31,ann,98,2024-04-20
A,2024-03-31,bob,106,2024-03-01
A,2024-06-30,ann,107,2024-07-20
A,2024-06-30,bob,109,2024-07-20""",
    ACTUALS + "A,2024-03-31,100,2024-04-25\nA,2024-06-30,110,2024-07-25",
)

pytestmark = pytest.mark.quick


def test_surprises_and_analysts_records(desk):
    desk.load(*TWO_QUARTERS)
    assert desk.sql(
        "SELECT actual, analysts, arithmetic_consensus, surprise FROM surprises ORDER BY period_end"
    ) == [(100, 2, 102, pytest.approx(-2 / 102)), (110, 2, 108, pytest.approx(2 / 108))]
    assert desk.sql(
        "SELECT analyst, tickers, n, error_vs_peers, share_too_high FROM analyst_records ORDER BY 1"
    ) == [("ann", 1, 2, (2 / 4 + 3 / 2) / 2, 0), ("bob", 1, 2, (6 / 4 + 1 / 2) / 2, 0.5)]


def test_a_released_periods_estimates_are_as_old_as_on_the_eve_of_its_release(desk):
    desk.load(*TWO_QUARTERS)
    query = "SELECT estimate FROM estimates_as_of(DATE '2025-01-01', max_age := {}) ORDER BY 1"
    assert desk.sql(query.format(53)) == [(98,), (107,), (109,)]
    assert desk.sql(query.format(54)) == [(98,), (106,), (107,), (109,)]


def test_a_smaller_loss_than_expected_is_a_positive_surprise(desk, market):
    losses = [frame.filter(ticker="SIM0001") for frame in market[:2]]
    desk.load(
        losses[0].with_columns(estimate=-losses[0]["estimate"]),
        losses[1].with_columns(actual=-0.9 * losses[1]["actual"]),
        flags=["--measure", "ebit"],
    )
    desk.ok("forecast", "--methods", "auto")
    ((consensus, forecast, surprise),) = desk.sql(
        "SELECT consensus, forecast, predicted_surprise FROM upcoming_forecasts"
    )
    assert consensus < forecast < 0
    assert surprise == pytest.approx(1 - forecast / consensus)


def test_posteriors_show_what_the_sampler_reported(loaded):
    loaded.ok("forecast", "--methods", "bayes", "--tickers", "SIM0001")
    (row,) = json.loads(loaded.ok("sql", "SELECT * FROM posteriors", "--format", "json"))
    details = json.loads(loaded.one("SELECT details::TEXT FROM predictions WHERE method = 'bayes'"))
    shared = row.keys() & details.keys()
    assert len(shared) == 8
    assert {name: row[name] for name in shared} == {name: details[name] for name in shared}
