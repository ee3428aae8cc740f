"""What `forecomb status` shows."""

from dataclasses import replace

from forecomb import clock
from forecomb.reporting import calendar, health
from forecomb.reporting.alerts import alerts, in_brief, muted_note, standing_refusals
from forecomb.reporting.grouping import FEW, command
from forecomb.reporting.pulls import last_pulls
from forecomb.reporting.sheet import Sheet
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.reports import report


def status(database: Database, settings: Settings, *, verbose: bool = False) -> list[Sheet]:
    today, loads = clock.today(), report(database, "loads")
    warnings = standing_refusals(database, settings) + alerts(database, settings, today)
    shown = warnings if verbose else in_brief(warnings, settings)
    lines = [f"{kind}: {message}" for kind, message in shown]
    return [
        health.bullets("Warnings", lines, muted_note(database, settings, today)),
        health.messages("Status", _facts(database)),
        health.listing("Latest loads", loads, most=loads.height if verbose else FEW),
        *last_pulls(database),
        *_off_the_calendar(database, settings, verbose),
    ]


def _facts(database: Database) -> list[tuple[str, str]]:
    lines = [("Database", f"{database.path} ({database.path.stat().st_size / 2**20:,.1f} MiB)")]
    if database.snapshot_path.exists():
        lines.append(("Snapshot", str(database.snapshot_path)))
    facts = report(database, "status").row(0, named=True)
    lines += [(name, "none" if value is None else str(value)) for name, value in facts.items()]
    if database.beside(".pending").exists():
        lines.append(("Pending", "a run is under way, or stopped and kept its fits for the next"))
    return lines


def _off_the_calendar(database: Database, settings: Settings, verbose: bool) -> list[Sheet]:
    rows = health.with_companies(database, calendar.not_expected(database, clock.today()))
    sheet = health.listing("Off the calendar", rows, most=rows.height)
    if rows.height > FEW and not verbose:
        note = f"{rows.height:,} series: {command(settings, 'list off-calendar')} lists them."
        sheet = replace(sheet, rows=[], note=note)
    return [sheet] if rows.height else []
