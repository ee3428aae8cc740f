"""The dashboard's pages, as Markdown."""

from datetime import date

from forecomb.reporting import health, markdown, overview
from forecomb.reporting.alerts import Alert
from forecomb.reporting.charts import Chart
from forecomb.reporting.records import record_parts
from forecomb.reporting.sheet import Sheet
from forecomb.store import predictions
from forecomb.store.database import Database
from forecomb.store.reports import report


def pages(database: Database, as_of: date, warnings: list[Alert]) -> dict[str, str]:
    """Each page by its name."""
    refused = [warning for warning in warnings if warning.kind == "file-refused"]
    contents: dict[str, list[Sheet | Chart]] = {
        "upcoming": [*overview.upcoming(database, as_of, overview.MOST_FORECASTS)],
        "scoreboard": _scoreboard(database),
        "data-quality": [
            health.messages("Files refused in this run", refused),
            health.listing("Loads, newest first", report(database, "loads")),
            health.listing("Rows set aside or noted, by reason", report(database, "load_notes")),
            health.listing("Failed expectations", report(database, "failed_expectations")),
        ],
        "model-health": [
            health.listing("Fallbacks and solver failures", report(database, "fallbacks")),
            health.listing("Series not forecast", predictions.latest_run(database, "live")[1]),
            health.listing("R-hat and effective sample size", report(database, "samplers")),
            health.listing(
                "Largest changes of weight",
                report(database, "weight_changes"),
                "None: no series has been refitted yet.",
            ),
        ],
        "warnings": [health.messages("Warnings", warnings)],
    }
    banner = overview.banner(database)
    return {name: markdown.render(parts, banner) for name, parts in contents.items()}


def _scoreboard(database: Database) -> list[Sheet | Chart]:
    records = record_parts(database, full=False)
    parts: list[Sheet | Chart] = []
    if "Live" not in records:
        parts.append(Sheet("Live scoreboard", [], [], "No live forecast has met its actual yet."))
    for sheets, charts in records.values():
        parts += [*sheets, *charts]
    return parts
