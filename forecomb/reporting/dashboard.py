"""The dashboard's pages, as Markdown."""

from collections.abc import Mapping
from datetime import date
from textwrap import shorten

from forecomb.reporting import forecasts, health, label, markdown
from forecomb.reporting.alerts import FILE_REFUSED, SUSPECT, Alert
from forecomb.reporting.charts import Chart
from forecomb.reporting.grouping import list_command
from forecomb.reporting.overview import ALL_WELL, overview
from forecomb.reporting.pulls import last_pulls
from forecomb.reporting.records import record_parts
from forecomb.reporting.sheet import Sheet
from forecomb.settings import Settings
from forecomb.store import predictions
from forecomb.store.database import Database
from forecomb.store.failed_runs import FailedRun
from forecomb.store.reports import report

_DIVIDER = "\n\n---\n\n"


def pages(database: Database, as_of: date, warnings: list[Alert]) -> dict[str, str]:
    """Each page that the overview links to, by its name."""
    refused = [warning for warning in warnings if warning.kind == FILE_REFUSED]
    standing = forecasts.standing(database, as_of)
    lister = list_command(Settings(db=database.path), SUSPECT, as_of)
    contents: dict[str, list[Sheet | Chart]] = {
        "upcoming": [*forecasts.upcoming(standing, forecasts.MOST_FORECASTS, lister)],
        "scoreboard": _scoreboard(database),
        "data-quality": [
            health.messages("Files refused in this run", refused),
            *last_pulls(database),
            health.listing("Loads, newest first", report(database, "loads")),
            health.listing("Rows set aside or noted, by reason", report(database, "load_notes")),
            health.listing("Failed expectations", report(database, "failed_expectations")),
        ],
        "model-health": [
            health.listing("Fallbacks and solver failures", report(database, "fallbacks")),
            health.listing("Series not forecast", predictions.latest_run(database, "live")[-1]),
            health.listing("R-hat and effective sample size", report(database, "samplers")),
            health.listing(
                "Largest changes of weight",
                report(database, "weight_changes"),
                "None: no series has been refitted yet.",
            ),
        ],
        "warnings": [health.messages("Warnings", warnings)],
    }
    banner = label.banner(database)
    return {name: markdown.render(parts, banner) for name, parts in contents.items()}


def overview_page(
    database: Database,
    as_of: date,
    warnings: list[Alert],
    links: Mapping[str, str],
    settings: Settings,
) -> str:
    """The overview, under a menu. `links` has the address of each of the other pages."""
    menu = " · ".join(
        f"[{name.replace('-', ' ').capitalize()}]({address})" for name, address in links.items()
    )
    sheets = overview(database, as_of, warnings, settings)
    body = markdown.render([*sheets], label.banner(database))
    return f"{menu}\n\n{body}"


def notice(title: str, text: str) -> str:
    """A page for when there is no database to show."""
    return markdown.render([Sheet(title, [], [], text)])


def after_failure(overview_page: str, run: FailedRun) -> str:
    """Put a failed run's error above the last overview, replacing any earlier error."""
    text = (
        f"{shorten(run.cause, 600, placeholder=' …')} "
        f"That was the {run.flow} run ({run.at}). What follows is from before it."
    )
    earlier = overview_page.rpartition(_DIVIDER)[2].replace(f"# {ALL_WELL}\n", "# All was well\n")
    return notice("The last run failed", text) + _DIVIDER + earlier


def _scoreboard(database: Database) -> list[Sheet | Chart]:
    records = record_parts(database, full=False)
    parts: list[Sheet | Chart] = []
    if "Live" not in records:
        parts.append(Sheet("Live scoreboard", [], [], "No live forecast has met its actual yet."))
    for sheets, charts in records.values():
        parts += [*sheets, *charts]
    return parts
