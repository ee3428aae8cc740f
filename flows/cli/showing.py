"""forecomb explain, report, export and status"""

from argparse import Namespace

from forecomb.reporting.explain import breakdown, company_page, latest_forecasts
from forecomb.reporting.label import show_labelled
from forecomb.reporting.sheet import printable
from forecomb.reporting.status import status as status_sheets
from forecomb.settings import Settings
from forecomb.steps.check import check
from forecomb.steps.export import export as export_views
from forecomb.steps.report import write_report
from forecomb.store.database import Database


def explain(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings)
    ticker, measure = arguments.of_ticker, arguments.of_measure
    with database.read():  # Opening the file costs more than most of the queries.
        if arguments.method is None and arguments.discount is None:
            sheets = company_page(database, ticker, measure, arguments.verbose)
        else:
            method = arguments.method or "auto"
            first, *_ = latest_forecasts(database, ticker, method, arguments.discount, measure)
            sheets = breakdown(database, first)
    show_labelled(database, sheets)


def report(arguments: Namespace, settings: Settings) -> None:
    print(write_report(Database(settings), settings, arguments.output))


def export(arguments: Namespace, settings: Settings) -> None:
    for path in export_views(
        Database(settings), arguments.views, arguments.output, arguments.format
    ):
        print(path)


def status(arguments: Namespace, settings: Settings) -> int:
    database = Database(settings)
    if arguments.check:
        well, lines = check(database, settings)
        print("OK:" if well else "FAILED:", printable("\n".join(lines)))
        return int(not well)
    with database.read():
        sheets = status_sheets(database, settings, verbose=arguments.verbose)
    show_labelled(database, sheets)
    return 0
