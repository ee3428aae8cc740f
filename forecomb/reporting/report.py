"""The report's contents, from the database."""

from datetime import date

from forecomb.reporting import charts, forecasts, overview, page, scoreboard
from forecomb.reporting.alerts import alerts
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.reports import report, view

_WITH_PROBABILITIES = ["auto", "bayes", "bayes-scaled", "hit"]


def report_html(database: Database, settings: Settings, as_of: date) -> str:
    return page.render(
        banner=overview.banner(database),
        warnings=[alert.message for alert in alerts(database, settings, as_of)],
        upcoming=overview.upcoming(database, as_of),
        records=_records(database),
        league=forecasts.league(report(database, "league")),
        by_ticker={name: report(database, f"ticker_{name}") for name in charts.ticker_charts()},
    )


def _records(database: Database) -> list[page.RecordSection]:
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
        records.append(page.RecordSection(name, headline, sheets, drawn, heat_maps))
    return records
