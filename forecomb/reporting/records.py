"""Each track record's sheets and charts, for the terminal, the dashboard and the report."""

from collections.abc import Collection
from dataclasses import replace
from itertools import chain

import polars as pl

from forecomb.evaluation.keys import ON_THE_EVE, RECORD
from forecomb.measures import REVENUE
from forecomb.reporting import breakdowns, charts, scoreboard
from forecomb.reporting.charts import Chart
from forecomb.reporting.sheet import Sheet
from forecomb.reporting.short_board import Record, answer, one_screen
from forecomb.store.boards import methods_off
from forecomb.store.database import Database
from forecomb.store.reports import report, view

_NOTHING_SCORED = "Nothing is scored yet. Run `forecomb backtest`, or wait for a forecast's actual."
_NO_FOLDS = "Nothing is scored at this lead and horizon. `forecomb score` shows the other boards."


def standings(
    database: Database,
    *,
    by_ticker: bool = False,
    full: bool = False,
    named: Collection[str] = (),
    verbose: bool = False,
    backtested: tuple[int, int] | None = None,
) -> list[Sheet]:
    """The terminal's scoreboards, on one screen unless `verbose` or `full`.

    Unless `full`, they show only the first method of each family, and the `named` methods.
    `backtested` has the lead and horizon of a backtest that was just run: its board is the answer.
    """
    everything = report(database, "leads")
    shown, left_off = _nearest(everything), view(database, "left_off_board")
    if backtested:
        asked = everything.filter(
            pl.col("mode") != "live", lead_days=backtested[0], horizon=backtested[1]
        )
        latest = _nearest(asked)[-1:]  # Any backtest ends the last trial, so a trial is this one's.
        others = [each for each in shown if not (latest and each.rows.equals(latest[0].rows))]
        shown = latest + others if verbose or full else latest
    if not shown:
        sheets = [Sheet("Scoreboard", [], [], _NO_FOLDS if backtested else _NOTHING_SCORED)]
        sheets += scoreboard.left_off(left_off)
    elif verbose or full:
        sheets = [*_in_full(database, shown, named, full), *scoreboard.left_off(left_off)]
    else:
        sheets = one_screen(shown, named, f"{_left_off(left_off)}{_taken_off(database)}".strip())
    if by_ticker:
        for tables in paper_tables(database).values():
            sheets += tables.values()
    return sheets


def answers(database: Database) -> list[Sheet]:
    """Each record in a sentence."""
    return [answer(record) for record in _nearest(report(database, "leads"))]


def _nearest(rows: pl.DataFrame) -> list[Record]:
    """Each record that has cases, at its first horizon and there at its shortest lead."""
    rows = rows.filter(pl.col("n").max().over(RECORD) > 0)
    for column in ("horizon", "lead_days"):
        rows = rows.filter(pl.col(column) == pl.col(column).min().over("mode", "replay"))
    return [Record(*each) for each in scoreboard.records(rows)]


def _in_full(
    database: Database, shown: list[Record], named: Collection[str], every_method: bool
) -> list[Sheet]:
    sheets, hidden = [answer(record) for record in shown], False
    for name, rows in shown:
        for board in scoreboard.boards(rows):
            listed = board if every_method else scoreboard.brief(board, named)
            hidden |= listed.height < board.height
            sheets += scoreboard.board_sheets(name, listed)
    for found in (by_lead(database, named), by_strength(database)):
        sheets += chain(*found.values())
    more = " --all-methods shows every method and discount." if hidden else ""
    return [*sheets, Sheet("Reading the scoreboard", [], [], _legend(database) + more)]


def boards(database: Database) -> dict[str, pl.DataFrame]:
    """Each record's rows, by measure and by consensus."""
    return dict(scoreboard.records(report(database, "boards")))


def by_lead(database: Database, named: Collection[str] = ()) -> dict[str, list[Sheet]]:
    """The sheets of each record that has more than the eve: auto, bias-adjusted and the `named`."""
    rows = report(database, "leads").filter(
        pl.col("n") > 0, pl.col("method").is_in(["auto", "bias-adjusted", *named])
    )
    return {
        name: [
            breakdowns.by_lead(
                name, board, scoreboard.subject_of_all(board), scoreboard.assumed_note(board)
            )
            for board in scoreboard.boards(scoreboard.brief(own))
        ]
        for name, own in scoreboard.records(rows.remove(ON_THE_EVE.all().over("mode", "replay")))
    }


def by_strength(database: Database) -> dict[str, list[Sheet]]:
    """Each record's sheet of auto's calls by their strength."""
    return {
        name: [sheet]
        for name, rows in by_record(database, "scoreboard_by_strength").items()
        if (sheet := breakdowns.by_strength(name, rows)).rows
    }


def paper_tables(database: Database) -> dict[str, dict[str, Sheet]]:
    found = boards(database)
    return {
        name: breakdowns.paper_tables(name, rows, scoreboard.subject_of_all(found[name]))
        for name, rows in scoreboard.records(view(database, "paper_tables"))
    }


def by_record(database: Database, name: str) -> dict[str, pl.DataFrame]:
    """A view's rows for each record, at the lowest discount of a method that has a grid."""
    discount = pl.col("discount")
    rows = view(database, name).remove(pl.col("method").is_in(methods_off(database)))
    return dict(scoreboard.records(rows.filter(discount.eq_missing(discount.min().over("method")))))


def by_measure(database: Database, name: str) -> dict[str, list[pl.DataFrame]]:
    """The same, split by measure, with revenue first."""
    order = pl.col("measure") != str(REVENUE), "measure"
    return {
        record: rows.sort(*order, maintain_order=True).partition_by("measure")
        for record, rows in by_record(database, name).items()
    }


def record_parts(database: Database, *, full: bool) -> dict[str, tuple[list[Sheet], list[Chart]]]:
    """Each record's scoreboard sheets and its charts over time. A trial is left out.

    Unless `full`, only the first measure has charts.
    """
    years = by_measure(database, "scoreboard_by_measure_and_year")
    leads, strengths = by_lead(database), by_strength(database)
    left_off, parts = view(database, "left_off_board"), {}
    for name, rows in boards(database).items():
        if rows["mode"][0] == "trial":
            continue
        sheets = []
        for board in scoreboard.boards(rows):
            sheets += scoreboard.board_sheets(name, board if full else scoreboard.brief(board))
        sheets[:1] = [replace(s, note=f"{s.note} {_legend(database)}".strip()) for s in sheets[:1]]
        sheets += leads.get(name, [])
        sheets += scoreboard.left_off(left_off.join(rows, on=["mode", "replay"], how="semi"))
        sheets += strengths.get(name, [])
        drawn = [
            chart
            for own in years.get(name, [])[: None if full else 1]
            for chart in charts.rates_over_time(own, name, scoreboard.subject_of_all(own))
        ]
        parts[name] = (sheets, drawn)
    return parts


def _legend(database: Database) -> str:
    return scoreboard.LEGEND + _taken_off(database)


def _taken_off(database: Database) -> str:
    off = ", ".join(methods_off(database))
    return f" Taken off the board: {off}." if off else ""


def _left_off(counts: pl.DataFrame) -> str:
    count = counts["n"].sum()
    return (
        f'Cases left off the board: {count:,}; `forecomb sql "FROM left_off_board"` says why.'
        if count
        else ""
    )
