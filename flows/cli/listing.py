"""forecomb list"""

from argparse import Namespace

from forecomb.reporting.label import show_labelled
from forecomb.reporting.lists import Wanted, whole_list
from forecomb.settings import Settings
from forecomb.steps.forecast import checked_as_of
from forecomb.store.database import Database


def list(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings)
    wanted = Wanted(settings, checked_as_of(arguments.as_of), arguments.run, arguments.loads)
    with database.read():
        show_labelled(database, [whole_list(database, arguments.what, wanted)])
