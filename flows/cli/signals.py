"""forecomb signals"""

from argparse import Namespace

from forecomb.reporting.label import banner
from forecomb.reporting.sheet import printable
from forecomb.settings import Settings
from forecomb.steps.export import format_of, write_frame
from forecomb.steps.signals import signals as replay_signals
from forecomb.store.database import Database

from ..progress import progress_bar


def signals(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings, may_upgrade=False)
    format = format_of(arguments.output)
    with progress_bar("Replaying") as progress:
        history = replay_signals(
            database,
            settings,
            since=arguments.since,
            until=arguments.until,
            every=arguments.every,
            tickers=arguments.tickers,
            progress=progress,
        )
    write_frame(history.rows, arguments.output, format)
    lines = [banner(database), f"Wrote {arguments.output}: {history.summary()}"]
    print(printable("\n".join(filter(None, lines))))
