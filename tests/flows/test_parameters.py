"""Every parameter of every flow reaches what it stores. The tasks run as plain functions."""

from datetime import date
from inspect import signature
from unittest import mock

import pytest
from forecomb.flows import jobs, refits, tasks
from prefect import Task

from forecomb.settings import make_settings
from forecomb.store.database import Database
from tests.support import ACTUALS, ESTIMATES

pytestmark = pytest.mark.quick
ENDS = ["2026-03-31", "2026-06-30", "2026-09-30", "2026-12-31"]
RELEASES = ["2026-04-28", "2026-07-28", "2026-10-28"]
DATED = ["2026-02-15", "2026-05-15", "2026-08-15", "2026-11-15"]
SIZES = {"A": 10, "B": 20}
COMMON = {
    "db": "other.duckdb",
    "methods": ["median"],
    "tickers": ["B"],
    "settings": {"window": 2, "settle": 0, "workers": 1},
}
OWN = {
    "daily": {"inbox": "drop"},
    "quarterly": {"inbox": "drop", "as_of": date(2026, 10, 1)},
    "backtest": {"lead": 30, "horizon": 2},
}


@pytest.fixture
def no_server(monkeypatch):
    for name, each in list(vars(tasks).items()):
        if isinstance(each, Task):
            monkeypatch.setattr(tasks, name, each.fn)
    for name in ("get_run_logger", "events", "renew_pages", "write_report"):
        monkeypatch.setattr(tasks, name, mock.Mock())
    tasks.events.send_changed_calls.return_value = []


@pytest.mark.parametrize("name", OWN)
def test_every_parameter_is_tried(name):
    assert signature(getattr(jobs, name).fn).parameters.keys() == (COMMON | OWN[name]).keys()


def test_each_flow_does_what_its_parameters_say(desk, no_server):
    estimates, actuals = ESTIMATES, ACTUALS
    for ticker, size in SIZES.items():
        for end, dated in zip(ENDS, DATED, strict=True):
            estimates += f"{ticker},{end},ann,{size},{dated}\n"
        for end, released in zip(ENDS, RELEASES, strict=False):
            actuals += f"{ticker},{end},{size + 1},{released}\n"
    desk.write(estimates, "drop/estimates.csv")
    desk.write(actuals, "drop/actuals.csv")
    database = Database(make_settings({"db": COMMON["db"]}))

    def run(name, **changes):
        """Its predictions, the day of the pages that it published, and the good runs so far."""
        getattr(jobs, name).fn(**COMMON, **OWN[name] | changes)
        stored = database.rows(
            """SELECT ticker, method, mode, replay, as_of::VARCHAR, prediction_id IN (
                SELECT prediction_id FROM scores
            )
            FROM predictions WHERE run_id = (SELECT max(run_id) FROM runs)
                AND method NOT IN ('always-beat', 'bias-adjusted')"""
        )
        day = tasks.renew_pages.call_args.args[1]
        return stored, str(day), database.rows("SELECT flow FROM last_runs")

    today, daily = str(date.today()), [("daily",)]
    # A replay is scored at once. It says nothing of today's health, so it is no good run.
    assert run("quarterly") == (
        [("B", "median", "live", True, "2026-10-01", True)],
        "2026-10-01",
        [],
    )
    assert run("daily") == ([("B", "median", "live", False, today, False)], today, daily)
    assert run("backtest", horizon=1) == (
        [("B", "median", "backtest", False, "2026-09-28", True)],
        today,
        daily,
    )
    with (  # There are too few periods for a real fold at horizon 2.
        mock.patch.object(refits, "backtest_step") as step,
        mock.patch.object(refits, "summary", return_value=""),
    ):
        run("backtest")
    assert step.call_args.kwargs.items() >= OWN["backtest"].items()
    (report,) = tasks.write_report.call_args_list
    assert report.kwargs == {"as_of": OWN["quarterly"]["as_of"]}
