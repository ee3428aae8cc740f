"""The signal's history: auto's forecast as it would have stood on each of many past days."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from forecomb import clock
from forecomb.errors import ForecombError, suggest
from forecomb.fitting.refit import Progress
from forecomb.fitting.replayed import Replayed, replayed_forecasts
from forecomb.months import month_end, month_number
from forecomb.settings import Settings
from forecomb.store.database import Database

STEPS = ("day", "week", "month")
MOST_MISSED = 0.1  # A larger share of releases with no row calls for a warning.


@dataclass(frozen=True)
class SignalHistory:
    replayed: Replayed
    days: list[date]

    @property
    def rows(self) -> pl.DataFrame:
        return self.replayed.rows

    def summary(self) -> str:
        series = self.rows.n_unique(["ticker", "measure"])
        days = f"{len(self.days):,} days from {self.days[0]} to" if self.days[1:] else "one day,"
        lines = [
            f"{self.rows.height:,} rows, for {series:,} series on {days} {self.days[-1]}.",
            "This is a replay on today's data, not a record of live forecasts. Nothing was stored.",
            *([] if self.replayed.assumed else ["0 rows rest on assumed dates."]),
        ]
        return "\n".join(lines + self.caveats())

    def caveats(self) -> list[str]:
        rows, assumed, releases, missed = self.replayed
        lines = []
        if assumed:
            lines.append(
                f"{assumed:,} of {rows.height:,} rows rest on assumed dates, and may use what was "
                "not yet known. Load files that date each estimate and release."
            )
        if missed > MOST_MISSED * releases:
            lines.append(
                f"{missed:,} of the {releases:,} releases in that time have no row. Estimates "
                "that are undated, or dated just before the release, need a row for every day."
            )
        elif rows.is_empty():
            lines.append("No series had an estimate for its next period on any of these days.")
        return lines


def signals(
    database: Database,
    settings: Settings,
    *,
    since: date,
    until: date | None = None,
    every: str = "week",
    tickers: Collection[str] = (),
    progress: Progress | None = None,
) -> SignalHistory:
    """Forecast each series' next period on `since`, and then `every` day, week or month."""
    days = days_between(since, until or clock.today(), every)
    return SignalHistory(replayed_forecasts(database, settings, days, tickers, progress), days)


def days_between(since: date, until: date, every: str) -> list[date]:
    """A month that is too short for the day of `since` gives its last: 31 January, 28 February."""
    if every not in STEPS:
        raise ForecombError(f'every is "{every}".', suggest(str(every), STEPS))
    if max(since, until) > clock.today():
        raise ForecombError(f"{max(since, until)} is in the future.", "Give today or earlier.")
    if since > until:
        raise ForecombError(
            f"The first day, {since}, is after the last, {until}.", "Swap since and until."
        )
    if every == "month":
        ends = map(month_end, range(month_number(since), month_number(until) + 1))
        days = [end.replace(day=min(end.day, since.day)) for end in ends]
        return [day for day in days if day <= until]
    step = 7 if every == "week" else 1
    return [since + timedelta(passed) for passed in range(0, (until - since).days + 1, step)]
