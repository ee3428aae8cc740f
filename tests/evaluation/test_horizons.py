"""Live forecasts of later periods are scored when their actuals come, apart by horizon."""

from datetime import date, timedelta

import polars as pl
import pytest

from forecomb import simulate
from forecomb.settings import make_settings
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.steps.score import score
from forecomb.store.database import MemoryDatabase
from tests.clock import on_day

SETTINGS = make_settings({"methods": ["always-beat"], "workers": 1, "measure": "eps"})
Q0, Q1, Q2, Q3 = date(2023, 12, 31), date(2024, 3, 31), date(2024, 6, 30), date(2024, 9, 30)
# Runs are 20 and 3 days before Q1's release, 5 days after it, and before Q2's and Q3's.
DAYS = [
    date(2024, 4, 5),
    date(2024, 4, 22),
    date(2024, 4, 30),
    date(2024, 7, 20),
    date(2024, 10, 20),
]
# Each day's consensus, for every open quarter. It falls by more than a change of basis could hide.
CONSENSUS = dict(zip(DAYS, [2.0, 1.9, 1.6, 1.2, 1.0], strict=True))
# The first run that has Q1's actual, for each ticker.
SEES_Q1 = {"PROMPT": DAYS[2], "LATE": DAYS[3], "NEVER": None, "CORRECTED": DAYS[2]}


def load(database, rows):
    ingest_frame(database, "rows", pl.DataFrame(rows), SETTINGS)


def actual(ticker, end):
    return {
        "ticker": ticker,
        "period_end": end,
        "actual": 1.05,
        "release_date": end + timedelta(25),
    }


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    database, loaded = MemoryDatabase(tmp_path_factory.mktemp("horizons")), []
    for day in [*DAYS, date(2024, 11, 1)]:
        out = [
            actual(ticker, end)
            for ticker, seen in SEES_Q1.items()
            for end in (Q0, Q1, Q2, Q3)
            if end + timedelta(25) <= day and (end != Q1 or (seen and seen <= day))
        ]
        with on_day(day):
            if new := [row for row in out if row not in loaded]:
                load(database, new)
                loaded += new
            if day in CONSENSUS:
                figure = {"consensus": CONSENSUS[day], "consensus_date": day}
                ends = [end for end in (Q1, Q2, Q3) if day < end + timedelta(25)]
                load(
                    database,
                    [{"ticker": t, "period_end": e} | figure for t in SEES_Q1 for e in ends],
                )
                forecast(database, SETTINGS)
    load(database, [actual("CORRECTED", Q0) | {"actual": 1.04}])
    score(database, SETTINGS)
    return database


@pytest.mark.parametrize("ticker", SEES_Q1)
def test_the_lead_counts_back_from_the_release_of_the_next_period(database, ticker):
    """Until Q1's actual is loaded, Q2 keeps horizon 2. That must not flatter the horizon."""
    assert database.rows(
        """SELECT period_end, s.horizon, s.lead_days, consensus
        FROM stored_predictions JOIN scores AS s USING (prediction_id)
        WHERE ticker = $ticker AND method = 'always-beat' AND s.horizon > 1 AND s.lead_days <= 7
            AND (period_end, s.horizon) <> (DATE '2024-09-30', 2)
        ORDER BY ALL""",
        ticker=ticker,
    ) == [(Q2, 2, 1, 1.9), (Q2, 2, 7, 2.0), (Q3, 3, 1, 1.9), (Q3, 3, 7, 2.0)]


def test_horizons_are_apart_and_released_views_show_the_first(database):
    assert database.rows(
        """SELECT period_end, horizon, consensus, beat FROM scored_by_horizon
        WHERE ticker = 'PROMPT' AND method = 'always-beat' AND period_end > $q1 ORDER BY ALL""",
        q1=Q1,
    ) == [
        (Q2, 1, 1.2, False),
        (Q2, 2, 1.9, False),
        (Q3, 1, 1.0, True),
        (Q3, 2, 1.2, False),
        (Q3, 3, 1.9, False),
    ]
    for released, every in (
        ("scored_predictions", "scored_by_horizon"),
        ("scoreboard_by_lead", "scoreboard_by_horizon"),
    ):
        first = f"SELECT * EXCLUDE (horizon) FROM {every} WHERE horizon = 1 ORDER BY ALL"
        assert database.rows(f"FROM {released} ORDER BY ALL") == database.rows(first) != []
    assert database.rows(
        """SELECT horizon, n FROM scoreboard_by_horizon
        WHERE method = 'always-beat' AND lead_days = 1 AND horizon = 3"""
    ) == [(3, len(SEES_Q1))]


def test_a_backtest_at_a_later_horizon_shows_that_board(desk):
    market = simulate(tickers=2, quarters=10, seed=1, horizons=2)
    desk.load(market.estimates, market.actuals)
    shown = desk.ok("backtest", "--methods", "median", "--window", 4, "--horizon", 2)
    ((n, ratio),) = desk.sql(
        "SELECT n, mae_ratio FROM scoreboard_by_horizon WHERE method = 'median' AND horizon = 2"
    )
    assert shown.startswith(f"\nBacktest, at horizon 2: median has {abs(1 - ratio):.1%}")
    assert n == desk.one("SELECT count(*) FROM predictions_by_horizon WHERE method = 'median'")
    assert desk.sql("FROM scoreboard") == desk.sql("FROM scored_predictions") == []
