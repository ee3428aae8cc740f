"""forecomb sql"""

import sys
from argparse import Namespace

from forecomb.reporting.terminal import show_query
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.query import run_query


def sql(arguments: Namespace, settings: Settings) -> None:
    query = sys.stdin.read() if arguments.query == "-" else arguments.query
    show_query(*run_query(Database(settings), query), arguments.format)
