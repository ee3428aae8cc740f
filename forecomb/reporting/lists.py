"""What `forecomb list` shows: every member of a group that other output only counts."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import polars as pl

from forecomb import clock
from forecomb.errors import ForecombError, suggest
from forecomb.reporting import alerts, calendar, health
from forecomb.reporting.sheet import Sheet
from forecomb.settings import Settings
from forecomb.store import mutes
from forecomb.store.database import Database
from forecomb.store.reports import report


class Wanted(NamedTuple):
    """The day to list as of, and any one run, or first and last load, to keep to."""

    settings: Settings
    as_of: date
    run: int | None = None
    loads: tuple[int, int] | None = None


Reader = Callable[[Database, Wanted], pl.DataFrame]


def _warned(kind: str) -> Reader:
    """Muted series come last, and are marked."""

    def read(database: Database, wanted: Wanted) -> pl.DataFrame:
        rows = alerts.warned_series(database, wanted.settings, wanted.as_of, kind)
        if not rows["muted"].any():
            return rows.drop("muted")
        rows = rows.sort("muted", maintain_order=True)
        return rows.with_columns(muted=pl.when("muted").then(pl.lit("muted")))

    return read


def _of_runs(name: str) -> Reader:
    def read(database: Database, wanted: Wanted) -> pl.DataFrame:
        if wanted.run is not None:
            return report(database, f"run_{name}", run=wanted.run)
        as_of = wanted.as_of
        return report(database, f"open_{name}", as_of=as_of, replays=as_of < clock.today())

    return read


def _of_loads(name: str) -> Reader:
    def read(database: Database, wanted: Wanted) -> pl.DataFrame:
        first, last = wanted.loads or (1, 2**31 - 1)
        return report(database, name, first=first, last=last)

    return read


def _refused(database: Database, wanted: Wanted) -> pl.DataFrame:
    refusals = alerts.standing_refusals(database, wanted.settings)
    return pl.DataFrame({"reason": [alert.message for alert in refusals]})


def _mutes(database: Database, wanted: Wanted) -> pl.DataFrame:
    held = alerts.muted(database, wanted.settings, wanted.as_of).with_columns(holds=pl.lit("yes"))
    rows = mutes.standing(database).join(held, mutes.KEY, "left", maintain_order="left")
    return rows.with_columns(pl.col("holds").fill_null("no"))


def _off_calendar(database: Database, wanted: Wanted) -> pl.DataFrame:
    return calendar.not_expected(database, wanted.as_of)


def _changed_calls(database: Database, wanted: Wanted) -> pl.DataFrame:
    return report(database, "changed_calls", as_of=wanted.as_of)


class Listing(NamedTuple):
    title: str
    read: Reader
    keeps_to: str = ""  # The field of Wanted that can narrow it.


LISTS = {
    alerts.OVERDUE: Listing("Overdue actuals", _warned(alerts.OVERDUE)),
    alerts.SUSPECT: Listing("Suspect forecasts", _warned(alerts.SUSPECT)),
    "signal-changed": Listing("Calls that flipped or became strong", _changed_calls),
    "mutes": Listing("Mutes", _mutes),
    "fallbacks": Listing("Fallbacks", _of_runs("fallbacks"), "run"),
    "skipped": Listing("Series not forecast", _of_runs("skipped"), "run"),
    "off-calendar": Listing("Off the calendar", _off_calendar),
    "refused": Listing("Refused files in the inbox", _refused),
    "quarantined": Listing("Quarantined rows", _of_loads("quarantined"), "loads"),
    "load-notes": Listing("Notes on loads", _of_loads("notes_of_loads"), "loads"),
}


def whole_list(database: Database, name: str, wanted: Wanted) -> Sheet:
    if name not in LISTS:
        raise ForecombError(f'There is no list "{name}".', suggest(name, LISTS))
    title, read, keeps_to = LISTS[name]
    for flag in ("run", "loads"):
        if getattr(wanted, flag) is not None and flag != keeps_to:
            raise ForecombError(f"--{flag} does not apply to {name}.", "Leave it out.")
    rows = health.with_companies(database, read(database, wanted))
    return health.listing(f"{title}: {rows.height:,}", rows, "", rows.height)
