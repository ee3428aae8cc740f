"""forecomb upcoming"""

from argparse import Namespace

from forecomb import clock
from forecomb.reporting.calendar import MOST_COMING, read_calendar
from forecomb.reporting.label import show_labelled
from forecomb.settings import Settings
from forecomb.store.database import Database


def upcoming(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings)
    whole = arguments.verbose or arguments.days is not None
    with database.read():  # Opening the file costs more than most of the queries.
        calendar = read_calendar(database, clock.today(), settings)
        show_labelled(database, [calendar.coming(arguments.days, None if whole else MOST_COMING)])
