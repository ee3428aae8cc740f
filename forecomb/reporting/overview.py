"""The dashboard's first page: is all well, who is next, what moved, and how we have done."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from forecomb.reporting import health, moves, records, scoreboard
from forecomb.reporting.alerts import OF_A_SERIES, Alert, in_brief, muted_note, series_alerts
from forecomb.reporting.calendar import MOST_COMING, Calendar, read_calendar
from forecomb.reporting.forecasts import figure, unit
from forecomb.reporting.grouping import list_command
from forecomb.reporting.sheet import (
    Row,
    Sheet,
    company_name,
    decimal,
    percent,
    record_name,
    series_name,
    sheet_of,
)
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.reports import report

ALL_WELL = "All is well"
DAYS = 14  # How far the calendar looks ahead, and the scores look back.
MOST_ROWS, FEWEST_SCORED = 10, 3


def overview(
    database: Database, as_of: date, warnings: Sequence[Alert], settings: Settings
) -> list[Sheet]:
    """All but the record keeps to the watchlist, whose few cases would say little."""
    calendar = read_calendar(database, as_of, settings)
    scored = calendar.watchlist.keep(report(database, "just_scored", as_of=as_of))
    return [
        _state(database, calendar, as_of, warnings),
        calendar.coming(DAYS, MOST_COMING, narrow=True),
        *calendar.doubts(DAYS, MOST_COMING),
        moves.largest(calendar.rows, MOST_ROWS),
        _just_scored(scored, as_of),
        *_against_backtest(records.boards(database)),
    ]


def _state(database: Database, calendar: Calendar, as_of: date, warnings: Sequence[Alert]) -> Sheet:
    settings, watched = calendar.settings, calendar.watchlist.tickers
    shown = []
    for alert in in_brief(warnings, settings):
        narrowed = watched is not None and alert.kind in OF_A_SERIES
        shown += (
            series_alerts(database, settings, as_of, alert.kind, watched) if narrowed else [alert]
        )
    concerns = [alert.message for alert in shown]
    if calendar.rows.is_empty():
        concerns.append("There is no forecast for a release to come.")
    if fell_back := calendar.rows["fallback_reason"].count():
        listing = list_command(settings, "fallbacks", as_of)
        concerns.append(f"Auto fell back for {fell_back:,} series: {listing} lists them.")
    applies = {
        f"No warnings, and {calendar.rows.height:,} open forecasts.": not concerns,
        "The warnings page has the rest.": len(concerns) > MOST_ROWS,
        "The warnings page also has those for tickers off the watchlist.": watched is not None
        and any(alert.kind in OF_A_SERIES for alert in warnings),
        muted_note(database, settings, as_of): True,
    }
    note = " ".join(sentence for sentence, holds in applies.items() if holds).strip()
    if not concerns:
        return Sheet(ALL_WELL, [], [], note)
    return health.bullets("Needs attention", concerns[:MOST_ROWS], note)


def _just_scored(scored: pl.DataFrame, as_of: date) -> Sheet:
    title = "Just scored"
    if scored.is_empty():
        return Sheet(title, [], [], "No live forecast has met its actual yet.")
    recent = scored.filter(pl.col("release_date") >= as_of - timedelta(DAYS)).height
    shown = scored.head(min(max(recent, FEWEST_SCORED), MOST_ROWS))
    columns = {
        "Ticker": series_name,
        "Company": company_name,
        "Released": lambda row: row["release_date"],
        "Record": record_name,
        "Unit": unit,
        **{name.capitalize(): figure(name) for name in ("consensus", "forecast", "actual")},
        "Result": _result,
    }
    note = "A hit called the beat or its absence right; a win was closer than the consensus."
    published = shown["benchmark"] == "published"
    note += {
        (True,): " The consensus is the published one.",
        (False,): " The consensus is our own mean.",
    }.get(tuple(published.unique()), " The consensus is the published one where there was one.")
    if recent > shown.height:
        note += f" The latest {shown.height} of {recent:,} in {DAYS} days."
    return sheet_of(title, shown.to_dicts(), columns, note).without_empty("Company", "Unit")


def _result(row: Row) -> str:
    if row["suspect"]:
        return "suspect"
    return ", ".join("no " * (not row[name]) + name for name in ("hit", "win"))


def _against_backtest(boards: dict[str, pl.DataFrame]) -> list[Sheet]:
    """A sheet for each measure and consensus, with auto's live, replay and backtest rows."""
    title = "The live record against the backtest"
    ours = [rows.filter(method="auto") for name, rows in boards.items() if name != "Trial"]
    found = scoreboard.boards(pl.concat(ours)) if ours else []
    if not found:
        return [Sheet(title, [], [], "Nothing is scored yet. Run the backtest.")]
    columns = {
        "Record": record_name,
        "n": lambda row: f"{row['n']:,}",
        "Hits": lambda row: percent(row["hit_rate"], 0),
        "Always-beat": lambda row: percent(row["hit_rate"] - row["hit_over_always_beat"], 0),
        "Wins": lambda row: percent(row["win_rate"], 0),
        "MAE ratio": lambda row: decimal(row["mae_ratio"], 2),
        "Covered": lambda row: percent(row["interval_coverage"], 0),
        "Test": lambda row: row["verdict"],
    }
    sheets = [sheet_of(title, rows.to_dicts(), columns, _about(rows)) for rows in found]
    return sheets[:1] + [replace(sheet, title="") for sheet in sheets[1:]]


def _about(rows: pl.DataFrame) -> str:
    present = set(map(record_name, rows.to_dicts()))
    applies = {
        f"Auto on {scoreboard.subject_of_all(rows)}.": True,
        "Covered is the share of actuals inside the 90% interval.": True,
        "No live forecast has met its actual yet.": "Live" not in present,
        "Replays were made after the fact: they are not a live record.": "Replay" in present,
        "The backtest has not been run.": "Backtest" not in present,
        "The figures include fallbacks.": rows["fallbacks"].sum(),
    }
    return " ".join(sentence for sentence, holds in applies.items() if holds)
