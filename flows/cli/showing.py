"""forecomb explain, report, export and status"""

from argparse import Namespace

from forecomb.reporting import overview
from forecomb.reporting.explain import explain as explain_forecast
from forecomb.reporting.sheet import Sheet
from forecomb.reporting.terminal import show
from forecomb.settings import Settings
from forecomb.steps.export import export as export_views
from forecomb.steps.report import write_report
from forecomb.store.database import Database


def show_labelled(database: Database, sheets: list[Sheet]) -> None:
    """Show sheets, under the label of simulated data if it applies."""
    if banner := overview.banner(database):
        print(f"\n{banner}")
    show(sheets)


def explain(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings)
    which = (arguments.of_ticker, arguments.method, arguments.discount, arguments.of_measure)
    show_labelled(database, explain_forecast(database, *which))


def report(arguments: Namespace, settings: Settings) -> None:
    print(write_report(Database(settings), settings, arguments.output))


def export(arguments: Namespace, settings: Settings) -> None:
    for path in export_views(
        Database(settings), arguments.views, arguments.output, arguments.format
    ):
        print(path)


def status(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings)
    show_labelled(database, overview.status(database, settings))
