"""Every SQL macro that takes a day says the same of it once later facts are loaded and forecast."""

import pytest

from tests.clock import on_day
from tests.rules import support as rows
from tests.rules.support import Store, day, in_order

DAY, LATER = day("2026-10-20"), day("2026-12-24")
QUARTERS = ["2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31"]
SPLIT_ON = day("2026-08-01")
TICKERS = ["PLAIN", "UNSURE", "GONE"]
MACROS = """actuals_as_of consensus_as_of estimated_periods estimates_as_of forecast_periods
    live_periods open_predictions series_doubts series_targets split_divisors standing_estimates
    standing_predictions standing_skips stopped_series target_predictions
    visible_consensus visible_estimates later_predictions standing_by_horizon
    open_predictions_ahead forecasts_ahead_on""".split()  # noqa: SIM905
# One's day only chooses the share basis. The other gives each row the day on which it is seen.
WITH_LATER_ROWS = {"first_reported", "input_facts"}


def history():
    """Each row of a simulated market, with its date."""
    for size, ticker in enumerate(TICKERS, 10):
        for quarter in QUARTERS:
            period, dated, released = (ticker, "eps", quarter), day(quarter, -45), day(quarter, 28)
            # It falls by about half of what its split would explain, so the split is in doubt.
            level = size * (0.67 if ticker == "UNSURE" and dated > SPLIT_ON else 1)
            yield dated, rows.estimate(period, "ann", level, dated)
            yield dated, rows.estimate(period, "bob", level * 1.01, dated)
            yield dated, rows.consensus(period, level, dated)
            yield released, rows.actual(period, level * 1.02, released)
    target, next_day = ("PLAIN", "eps", QUARTERS[2]), day(DAY, 1)
    yield DAY, rows.consensus(("PLAIN", "eps", QUARTERS[3]), 10.5, DAY)
    yield SPLIT_ON, rows.event("UNSURE", "split", SPLIT_ON, 2)
    yield DAY, rows.event("GONE", "delisted", DAY)
    yield next_day, rows.estimate(target, "ann", 10.3, next_day)
    yield next_day, rows.consensus(target, 10.2, next_day)
    yield next_day, rows.stop(target, "bob", next_day)
    yield LATER, rows.event("PLAIN", "split", LATER, 4)
    yield LATER, rows.event("UNSURE", "delisted", LATER)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return Store(tmp_path_factory.mktemp("hindsight"), methods=["auto"], window=2)


@pytest.fixture(scope="module")
def answers(store):
    """What each macro says of DAY: on that day, and later."""
    found = []
    for since, today in ((day("2000-01-01"), DAY), (DAY, LATER)):
        with on_day(today):
            store.load(row for dated, row in history() if since < dated <= today)
            store.forecast()
            found.append({name: in_order(store.view(f"{name}(DATE '{DAY}')")) for name in MACROS})
    return found


def test_every_macro_that_takes_a_day_is_listed(store):
    macros = store.view(
        """(SELECT function_name FROM duckdb_functions() WHERE function_type = 'table_macro'
        AND NOT internal AND parameters[1] IN ('day', 'as_of'))"""
    )
    assert {row["function_name"] for row in macros} == {*MACROS, *WITH_LATER_ROWS}


@pytest.mark.parametrize("name", MACROS)
def test_later_facts_do_not_change_what_a_macro_says_of_a_day(answers, name):
    then, later = answers
    assert later[name] == then[name] != []
