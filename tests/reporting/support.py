"""Small companies whose next release is a chosen number of days off."""

import re
import shlex
from datetime import date, timedelta
from unittest import mock

import polars as pl

from forecomb import clock
from forecomb.settings import make_settings
from forecomb.steps.forecast import forecast
from forecomb.store.database import Database

TODAY = date.today()
CALENDAR = "ticker,period_end,release_date\n"
LAG = 25


def day(offset):
    return TODAY + timedelta(offset)


def company(ticker, days_off, *, measure="revenue", level=100.0, quarters=6):
    """Estimates and actuals. Every release comes LAG days after its period, and the next is due."""
    estimates, actuals = [], []
    for back in range(quarters, -1, -1):
        end = days_off - LAG - 91 * back
        series = (ticker, measure, day(end))
        estimates += [
            (*series, f"a{who}", level * (0.985 + 0.01 * who), day(min(end, 0) - 20 - who))
            for who in range(4)
        ]
        actuals.append((*series, level * (0.99 + 0.015 * (back % 3)), day(end + LAG)))
    period = ["ticker", "measure", "period_end"]
    return (
        pl.DataFrame(estimates, [*period, "analyst", "estimate", "estimate_date"], orient="row"),
        pl.DataFrame(actuals[:-1], [*period, "actual", "release_date"], orient="row"),
    )


def together(*companies):
    return [pl.concat(frames) for frames in zip(*companies, strict=True)]


def revised(estimates, factor, days_ago):
    """Every estimate for the last period, anew."""
    last = estimates.filter(pl.col("period_end") == pl.col("period_end").max())
    return last.with_columns(pl.col("estimate") * factor, estimate_date=day(-days_ago))


def opened(desk):
    settings = make_settings({"db": desk.db, "methods": ["auto"], "workers": 1})
    return Database(settings), settings


def fit(desk, days_ago=0, *, replay=False):
    """A live run on that day, or a replay of it."""
    with mock.patch.object(clock, "today", lambda: TODAY if replay else day(-days_ago)):
        database, settings = opened(desk)
        with database.kept_open():
            forecast(database, settings, as_of=day(-days_ago))


def cells(sheet, *columns):
    return [tuple(row[sheet.header.index(name)] for name in columns) for row in sheet.rows]


def tickers(output):
    """Those in a terminal's table, in order."""
    return re.findall(r"^([A-Z]+) .* \d{4}-\d\d-\d\d", output, re.MULTILINE)


def quoted_commands(output):
    """The arguments of each `forecomb list` or `upcoming` command that some output quotes."""
    found = re.findall(r"`forecomb ((?:list|upcoming)[^`\n]*)`", output)
    return [shlex.split(each) for each in dict.fromkeys(found)]
