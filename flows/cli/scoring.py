"""forecomb score"""

from argparse import Namespace

from forecomb.reporting.label import show_labelled
from forecomb.reporting.records import standings
from forecomb.settings import Settings
from forecomb.steps.board import change_board
from forecomb.steps.score import score as score_predictions
from forecomb.store import snapshot
from forecomb.store.database import Database


def score(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings)
    if arguments.take_off or arguments.put_back:
        change_board(database, arguments.take_off, arguments.put_back)
    score_and_show(database, arguments, settings)


def score_and_show(
    database: Database,
    arguments: Namespace,
    settings: Settings,
    backtested: tuple[int, int] | None = None,
) -> None:
    score_predictions(database, settings)
    snapshot.publish(database)
    with database.read():  # Opening the file costs more than most of the queries.
        sheets = standings(
            database,
            by_ticker=arguments.by_ticker,
            full=arguments.all_methods,
            named=settings.methods,
            verbose=arguments.verbose,
            backtested=backtested,
        )
        show_labelled(database, sheets)
