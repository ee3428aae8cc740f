"""The report's contents, from the database."""

from datetime import date

from forecomb.reporting import chart_data, charts, forecasts, label, page, records, scoreboard
from forecomb.reporting.alerts import alerts
from forecomb.reporting.calendar import read_calendar
from forecomb.reporting.outlook import read_outlooks
from forecomb.reporting.quarter import quarter_so_far
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.reports import report, view

_SUSPECT = "Some forecasts are suspect. They are listed under the calendar, with the reasons."
_WITH_PROBABILITIES = ["auto", "bayes", "bayes-scaled", "hit"]


def report_html(database: Database, settings: Settings, as_of: date) -> str:
    calendar = read_calendar(database, as_of)
    history = report(database, "ticker_history", ticker=None)
    outlooks = read_outlooks(database, as_of, history)
    surprises = history.drop("actual", "consensus", "currency").drop_nulls("surprise")
    by_ticker = {
        "waterfall": chart_data.waterfalls(outlooks),
        "fan": chart_data.fans(outlooks),
        "quarter": quarter_so_far(database, calendar.rows, as_of),
        "history": chart_data.with_edges(surprises, "surprise"),
        "weights": report(database, "ticker_weights"),
        "posterior": report(database, "ticker_posterior"),
    }
    return page.render(
        as_of=as_of,
        banner=label.banner(database),
        warnings=[
            _SUSPECT if alert.kind == "forecast-suspect" else alert.message
            for alert in alerts(database, settings, as_of)
        ],
        upcoming=calendar.whole(),
        records=_records(database),
        league=forecasts.league(report(database, "league")),
        by_ticker=by_ticker,
        outlooks=outlooks,
        companies=view(database, "known_companies"),
    )


def _records(database: Database) -> list[page.RecordSection]:
    bins, boards = records.by_measure(database, "calibration_by_measure"), records.boards(database)
    heat_maps, sections = records.paper_tables(database), []
    for name, (sheets, drawn) in records.record_parts(database, full=True).items():
        for own in bins.get(name, []):
            ours = own.filter(own["method"].is_in(_WITH_PROBABILITIES))
            drawn.append(charts.calibration(ours, name, scoreboard.subject_of_all(own)))
        headlines = [
            auto | {"subject": scoreboard.subject(auto)}
            for board in scoreboard.boards(boards[name])
            for auto in board.filter(board["n"] > 0, method="auto").to_dicts()
        ]
        sections.append(page.RecordSection(name, headlines, sheets, drawn, heat_maps.get(name, {})))
    # Replays say the least, as they are few and were made after the fact.
    return sorted(sections, key=lambda section: section.name == "Replay")
