"""The sheets that the commands, the dashboard and the report have in common."""

from collections.abc import Collection
from datetime import date

import polars as pl

from forecomb import clock
from forecomb.reporting import charts, forecasts, health, scoreboard
from forecomb.reporting.alerts import alerts
from forecomb.reporting.charts import Chart
from forecomb.reporting.sheet import SIMULATED, Sheet
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.reports import loaded_files, report, view

MOST_FORECASTS = 50  # In the terminal and on the dashboard; the report has them all.


def banner(database: Database) -> str:
    """The label for a database with files named simulated*, such as the demo's."""
    simulated = [file.lower().startswith("simulated") for file in loaded_files(database)]
    if not any(simulated):
        return ""
    return (
        SIMULATED
        if all(simulated)
        else "Simulated data is mixed in: keep it in a database of its own."
    )


def upcoming(
    database: Database,
    as_of: date,
    most: int | None = None,
    methods: Collection[str] = (),
    tickers: Collection[str] = (),
) -> list[Sheet]:
    wanted = {"methods": list(methods) or ["auto"], "tickers": list(tickers)}
    rows = report(database, "forecasts", as_of=as_of, replays=as_of < clock.today(), **wanted)
    return forecasts.upcoming(rows, most)


def standings(database: Database, *, by_ticker: bool = False) -> list[Sheet]:
    sheets = scoreboard.summary(view(database, "scoreboard"))
    sheets += scoreboard.left_off(view(database, "left_off_board"))
    if by_ticker:
        for name, rows in scoreboard.records(view(database, "paper_tables")):
            sheets += scoreboard.paper_tables(name, rows).values()
    return sheets


def by_record(database: Database, name: str) -> dict[str, pl.DataFrame]:
    """A view's rows for each record, at the lowest discount of a method that has a grid."""
    discount = pl.col("discount")
    rows = view(database, name).filter(discount.eq_missing(discount.min().over("method")))
    return dict(scoreboard.records(rows))


def record_parts(database: Database) -> dict[str, tuple[list[Sheet], list[Chart]]]:
    """Each record's scoreboard sheets, and its charts over time."""
    years, sizes = (
        by_record(database, "scoreboard_by_year"),
        by_record(database, "hit_rate_by_size"),
    )
    left_off, parts = view(database, "left_off_board"), {}
    for name, rows in scoreboard.records(view(database, "scoreboard")):
        sheets = scoreboard.record_sheets(name, rows)
        sheets += scoreboard.left_off(left_off.join(rows, on=["mode", "replay"], how="semi"))
        if name in sizes and "auto" in sizes[name]["method"]:
            sheets.append(scoreboard.by_size(name, sizes[name].filter(method="auto")))
        parts[name] = (sheets, charts.rates_over_time(years[name], name))
    return parts


def status(database: Database, settings: Settings) -> list[Sheet]:
    facts = report(database, "status").row(0, named=True)
    lines = [("Database", f"{database.path} ({database.path.stat().st_size / 2**20:,.1f} MiB)")]
    if database.snapshot_path.exists():
        lines.append(("Snapshot", str(database.snapshot_path)))
    lines += [(name, "none" if value is None else str(value)) for name, value in facts.items()]
    if database.beside(".pending").exists():
        lines.append(("Pending", "a run is under way, or stopped and kept its fits for the next"))
    return [
        health.messages("Status", lines),
        health.listing("Latest loads", report(database, "loads").head(5)),
        health.messages("Warnings", alerts(database, settings, clock.today())),
    ]
