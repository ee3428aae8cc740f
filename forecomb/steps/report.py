"""Write the HTML report."""

from datetime import date
from pathlib import Path

from forecomb.errors import ForecombError
from forecomb.files import atomic
from forecomb.reporting import charts, forecasts, page, scoreboard
from forecomb.settings import Settings
from forecomb.steps import overview
from forecomb.steps.alerts import alerts
from forecomb.store.database import Database
from forecomb.store.reports import report, view

_WITH_PROBABILITIES = ["auto", "bayes", "bayes-scaled", "hit"]


def write_report(
    database: Database, settings: Settings, path: Path | None = None, as_of: date | None = None
) -> Path:
    """Write it to `path`, or beside the database, and return where."""
    path = path or database.path.with_name(f"{database.path.stem}-report.html")
    if path.suffix.lower() not in (".html", ".htm"):  # It might be the database, or a user's data.
        raise ForecombError(f"{path} is not the name of an HTML file.", "End it in .html.")
    as_of = as_of or date.today()
    html = page.render(
        banner=overview.banner(database),
        warnings=[alert.message for alert in alerts(database, settings, as_of)],
        upcoming=overview.upcoming(database, as_of),
        records=_records(database),
        league=forecasts.league(report(database, "league")),
        by_ticker={name: report(database, f"ticker_{name}") for name in charts.ticker_charts()},
    )
    with atomic(path) as scratch:
        scratch.write_text(html, encoding="utf-8")
    return path


def _records(database: Database) -> list[page.Record]:
    bins = overview.by_record(database, "calibration")
    heat = dict(scoreboard.records(view(database, "paper_tables")))
    auto = dict(scoreboard.records(view(database, "scoreboard").filter(method="auto")))
    records = []
    for name, (sheets, drawn) in overview.record_parts(database).items():
        if name in bins:
            ours = bins[name].filter(bins[name]["method"].is_in(_WITH_PROBABILITIES))
            drawn.append(charts.calibration(ours, name))
        headline = auto[name].row(0, named=True) if name in auto else None
        heat_maps = scoreboard.paper_tables(name, heat[name])
        records.append(page.Record(name, headline, sheets, drawn, heat_maps))
    return records
