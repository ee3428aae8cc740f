"""The signal from a rising published consensus, from loaded rows to the forecast."""

import pytest

from forecomb.auto.priors import PRIORS, odds_of_kinds
from tests.clock import on_day
from tests.rules import support as rows
from tests.rules.support import Store, day

TODAY, END = day("2026-10-20"), "2026-09-30"
TYPICAL = 2 * 0.06 * 10  # With no history: two dispersions, each guessed at 6% of the EPS.
# Each ticker's other figures, by days before its latest of 10; and the rise that they make.
CASES = {
    "FLAT": ({30: 10.0, 60: 10.0}, 0),
    "FELL": ({60: 10.5}, 0),
    "EIGHT": ({55: 9.9, 56: 9.7, 57: 9.5}, 0.3),
    "YOUNG": ({10: 9.9, 20: 9.6}, 0.4),
    "BACK": ({30: 9.0, 60: 10.0}, 0),
    "LEAPT": ({60: 7.0}, TYPICAL),
    "SPLIT": ({60: 2.45}, 0.2),
    "EUROS": ({60: 9.0}, 0),
    "LATER": ({-5: 10.9, 60: 9.5}, 0.5),
}


@pytest.fixture(scope="module")
def forecasts(tmp_path_factory):
    def figures():
        for ticker, (others, _) in (CASES | {"ALONE": ({}, 0)}).items():
            for before, value in (others | {0: 10.0}).items():
                currency = "EUR" if ticker == "EUROS" and before else "USD"
                period = ticker, "eps", END
                yield rows.consensus(period, value, day(TODAY, -before), currency=currency)

    store = Store(tmp_path_factory.mktemp("rises"), methods=["auto"])
    with on_day(day(TODAY, 10)):
        store.load([*figures(), rows.event("SPLIT", "split", day(TODAY, -20), 0.25)])
        store.forecast(as_of=TODAY)
        found = store.view("predictions WHERE method = 'auto'")
    return {row["ticker"]: row["forecast"] for row in found}


@pytest.mark.parametrize("ticker", CASES)
def test_the_forecast_moves_by_the_rise_over_eight_weeks(forecasts, ticker):
    coefficient = odds_of_kinds("eps") @ PRIORS["rising consensus"][:4]
    moved = forecasts[ticker] - forecasts["ALONE"]
    assert moved == pytest.approx(coefficient * CASES[ticker][1], abs=1e-5)
