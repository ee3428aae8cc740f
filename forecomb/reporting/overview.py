"""The sheets that the commands, the dashboard and the report have in common."""

from collections.abc import Collection
from datetime import date

from forecomb import clock
from forecomb.reporting import forecasts, health
from forecomb.reporting.alerts import alerts
from forecomb.reporting.sheet import SIMULATED, Sheet
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.reports import loaded_files, report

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
