"""Who reports next, with auto's forecast: for the terminal, the overview and the report."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from forecomb import clock
from forecomb.errors import listed
from forecomb.reporting import health, moves
from forecomb.reporting.forecasts import FIGURES, IS_SUSPECT, figure_notes
from forecomb.reporting.grouping import by_cause, command
from forecomb.reporting.sheet import (
    Row,
    Sheet,
    company_name,
    series_name,
    sheet_of,
)
from forecomb.reporting.watchlist import Watchlist, read_watchlist
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.reports import report

LONGEST_WAIT = 90  # Days after its expected release for which a series stays on the calendar.
MOST_COMING = 25  # Rows on a screen.
BEHIND = "The data has changed since the last forecast: run `forecomb forecast`."
_AWAITED = pl.col("days_off") >= -LONGEST_WAIT
_LATE = pl.col("days_off") < 0


@dataclass(frozen=True)
class Calendar:
    """Every open forecast in date order. It is `behind` if the data has changed since the run."""

    rows: pl.DataFrame
    behind: bool
    watchlist: Watchlist
    settings: Settings

    def _due(self, days: int | None, most: int | None) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The releases expected within `days`, after those that are late; and `most` of them."""
        due = self.rows.filter(_AWAITED)
        due = due if days is None else due.filter(pl.col("days_off") <= days)
        if not most or due.height <= most:
            return due, due
        late, ahead = due.filter(_LATE), due.remove(_LATE)
        late = late.tail(max(most // 5, most - ahead.height))  # They must not crowd out the rest.
        return due, pl.concat([late, ahead.head(most - late.height)])

    def doubts(self, days: int | None, most: int | None) -> list[Sheet]:
        """The statuses that a narrow sheet shortens, if any, with a line for each cause."""
        doubted = self._due(days, most)[1].filter(pl.col("status") != "ok").to_dicts()
        lines = [
            f"{series_name(first)}, {first['status']}."
            + f" Likewise {listed(map(series_name, others))}." * bool(others)
            for first, *others in by_cause(doubted, lambda row: row["status"])
        ]
        return [health.bullets("", lines)] if lines else []

    def coming(self, days: int | None, most: int | None, *, narrow: bool = False) -> Sheet:
        """Who reports within `days`, in at most `most` rows."""
        awaited, (due, shown) = self.rows.filter(_AWAITED), self._due(days, most)
        notes = []
        if shown.height < due.height:
            words = "upcoming --verbose" if days is None else f"upcoming --days {days}"
            listing = command(self.settings, words, "watchlist")
            notes.append(f"The nearest {shown.height} of {due.height:,}: {listing} has them all.")
        if shown.is_empty() and awaited.height:
            first = awaited.row(0, named=True)
            notes.append(f"Nobody. The next is {series_name(first)}, on {expected(first)}.")
        if gone := self.rows.height - awaited.height:
            notes.append(
                f"Left out, as over {LONGEST_WAIT} days overdue: {gone:,} series, "
                f"which {command(self.settings, 'list off-calendar')} names."
            )
        title = "Who reports next"
        if days is not None:
            title = f"Who reports in the next {days} day{'s' * (days != 1)}"
        return self._sheet(title if days != 0 else "Who reports today", shown, notes, narrow)

    def whole(self) -> list[Sheet]:
        """Every open forecast, with the long overdue ones last.

        Suspect forecasts get a sheet of their own, so that they stay apart when a reader sorts the
        table.
        """
        ordered = self.rows.sort(~_AWAITED, maintain_order=True)
        sound, suspect = ordered.remove(IS_SUSPECT), ordered.filter(IS_SUSPECT)
        empty_note = ["None that is not suspect."] * (sound.is_empty() and not suspect.is_empty())
        advice = ["Their data looks wrong. Check it with `forecomb explain`."]
        suspect_sheets = (
            [self._sheet("Suspect forecasts", suspect, advice)] if suspect.height else []
        )
        return [self._sheet("Who reports next", sound, empty_note), *suspect_sheets]

    def _sheet(
        self, title: str, shown: pl.DataFrame, notes: list[str], narrow: bool = False
    ) -> Sheet:
        if self.rows.is_empty():
            notes = [
                "There is no forecast yet for a release to come. Run `forecomb forecast`, "
                "or see `forecomb status`."
            ]
        elif self.behind:
            notes = [*notes, BEHIND]
        note = " ".join([*_legend(shown, narrow), *notes, *self.watchlist.notes()])
        sheet = sheet_of(title, shown.to_dicts(), _columns(shown, narrow), note)
        return replace(
            sheet.without_empty("Company", "Unit", "Score", "Doubt"), figures=frozenset({"Week"})
        )


def read_calendar(database: Database, as_of: date, settings: Settings | None = None) -> Calendar:
    """With `settings`, it keeps to their watchlist."""
    settings = settings or Settings(db=database.path)
    watchlist = read_watchlist(database, settings.watchlist)
    rows = report(database, "calendar", as_of=as_of, replays=as_of < clock.today())
    behind = report(database, "unforecast_changes").item()
    return Calendar(moves.with_moves(database, watchlist.keep(rows)), behind, watchlist, settings)


def not_expected(database: Database, as_of: date) -> pl.DataFrame:
    """The series that have left the calendar."""
    return report(database, "not_expected", as_of=as_of, days=LONGEST_WAIT)


def _columns(shown: pl.DataFrame, narrow: bool) -> dict[str, Callable[[Row], Any]]:
    mark_replays = not shown["replay"].all()
    columns: dict[str, Callable[[Row], Any]] = {
        "Ticker": series_name,
        "Company": company_name,
        "Expected": expected,
        "Period end": lambda row: row["period_end"],
        **FIGURES,
        "Week": moves.change,
        "Doubt": lambda row: _doubt(row, narrow, mark_replays),
    }
    left_out = {"Period end", "Surprise", "Score", "Week"} if narrow else set()
    if (shown["benchmark"] == "published").n_unique() < 2:
        left_out.add("Kind")
    return {name: cell for name, cell in columns.items() if name not in left_out}


def _legend(shown: pl.DataFrame, narrow: bool) -> list[str]:
    if shown.is_empty():
        return []
    published, days = shown["benchmark"] == "published", shown["as_of"].unique().sort()
    made = f"of {days[0]}" if len(days) == 1 else f"last changed from {days[0]} to {days[-1]}"
    applies = {
        f"Auto's {'replays' if shown['replay'].all() else 'forecasts'} {made}.": True,
        "The consensus is the published one.": published.all(),
        "The consensus is our own mean of the estimates.": not published.any(),
        "A date marked est. is estimated from earlier releases.": shown["release_estimated"].any(),
        "Week is the forecast's change in 7 days.": not narrow,
        moves.FROM_REPLAY: not narrow and shown["from_replay"].any(),
    }
    notes = [sentence for sentence, holds in applies.items() if holds]
    return notes if narrow else notes + figure_notes(shown)


def expected(row: Row) -> str:
    return f"{row['expected_release']}{' est.' * row['release_estimated']}"


def _doubt(row: Row, narrow: bool, mark_replays: bool) -> str:
    """The Doubt cell. A `narrow` sheet shortens the status, and `doubts` gives it in full."""
    status, late = row["status"], -row["days_off"]
    word = "suspect" if status.startswith("suspect:") else "fell back"
    doubts = {
        word if narrow else status: status != "ok",
        f"{late:,} day{'s' * (late != 1)} late": late > 0,
        "replay": row["replay"] and mark_replays,
    }
    return "; ".join(doubt for doubt, holds in doubts.items() if holds)
