"""The period that a release is about, for a table that gives only the release's date."""

from datetime import date, timedelta
from itertools import pairwise
from statistics import median

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake.rows import VALUE, Note, Rows
from forecomb.intake.values.calendar_text import month_end, month_number
from forecomb.settings import IntakeSettings

SHORTEST_LAG = timedelta(4)  # Nobody closes a quarter's books faster.
USUAL_LAG = 30
# A rough end counts as a release this much later, and so moves by a month at most.
ROUGH_LAG = timedelta(38)
PLAUSIBLE_LAGS = (10, 65)
SAME_RELEASE_DAYS = 20  # Dates nearer than this are one release that moved.
_KINDS = (*VALUE, "expected_releases")


def infer_periods(rows: Rows, stored: pl.DataFrame, settings: IntakeSettings) -> None:
    """Rows marked `inferred` have their release's date as their period's end. Put that right."""
    ends = pl.concat(rows.good[kind].select("ticker", "period_end", "inferred") for kind in _KINDS)
    if not ends["inferred"].any():
        return
    given = pl.concat([ends.remove("inferred").drop("inferred"), stored["ticker", "period_end"]])
    known = dict(given.group_by("ticker").max().iter_rows())
    releases = ends.filter("inferred").group_by("ticker").agg(pl.col("period_end").unique().sort())
    moves = [
        (ticker, day, end)
        for ticker, days in releases.sort("ticker").iter_rows()
        for day, end in zip(days, _ends(ticker, days, known.get(ticker), settings), strict=True)
    ]
    found = pl.DataFrame(moves, ["ticker", "period_end", "end"], orient="row")
    for kind in _KINDS:
        joined = rows.good[kind].join(
            found, on=["ticker", "period_end"], how="left", maintain_order="left"
        )
        end = pl.when("inferred").then("end").otherwise("period_end")
        rows.good[kind] = joined.with_columns(period_end=end).drop("end")
    reason = "periods are inferred from the dates; for other months, pass --fiscal-year-end"
    rows.notes.append(Note("counted", reason, len(moves), "{0} {2}".format(*moves[0])))


def _ends(
    ticker: str, days: list[date], known: date | None, settings: IntakeSettings
) -> list[date]:
    gaps = [(day - before).days for before, day in pairwise(days)]
    spacing = median(gaps) if len(gaps) > 2 else 91
    if spacing < SAME_RELEASE_DAYS:
        raise RefusedFileError(
            f"{ticker}'s releases are {spacing:.0f} days apart, so their periods cannot be told.",
            "Add a period_end column.",
        )
    if spacing < 45:
        return [month_end(month_number(day) - 1) for day in days]
    if known:  # The end of a 13-week quarter may lie a few days into the next month.
        return _untangled(days, month_number(known - timedelta(10)))
    if settings.fiscal_year_end:
        return _untangled(days, settings.fiscal_year_end - 1)
    return _untangled(days, min((2, 0, 1), key=lambda month: _misfit(days, month)))


def _last_quarter(day: date, month: int) -> int:
    """The month that ends the last quarter before a release, where `month` ends some quarter."""
    last = month_number(day - SHORTEST_LAG) - 1
    return last - (last - month) % 3


def _misfit(days: list[date], month: int) -> tuple[int, float]:
    """How many releases these quarters confuse, then how odd their lag is."""
    quarters = [_last_quarter(day, month) for day in days]
    lag = median((day - month_end(each)).days for day, each in zip(days, quarters, strict=True))
    is_calendar = month == 2 and PLAUSIBLE_LAGS[0] <= lag <= PLAUSIBLE_LAGS[1]
    confused = len(days) - len(set(quarters))
    return confused if confused > len(days) / 10 else 0, -1 if is_calendar else abs(lag - USUAL_LAG)


def _untangled(days: list[date], month: int) -> list[date]:
    """Two releases in one quarter: the second is very early, or the first very late."""
    quarters = [_last_quarter(day, month) for day in days]
    for at in range(len(days) - 1):
        apart = (days[at + 1] - days[at]).days >= SAME_RELEASE_DAYS
        if not apart or quarters[at] != quarters[at + 1]:
            continue
        following = quarters[at] + 3
        if following not in quarters and month_end(following) <= days[at + 1] + timedelta(7):
            quarters[at + 1] = following
        elif quarters[at] - 3 not in quarters:
            quarters[at] -= 3
    return [month_end(each) for each in quarters]
