"""forecomb mute and unmute"""

from argparse import Namespace

import polars as pl

from forecomb.errors import listed
from forecomb.reporting.sheet import printable, series_name
from forecomb.settings import Settings
from forecomb.steps import mute as steps
from forecomb.store.database import Database


def mute(arguments: Namespace, settings: Settings) -> None:
    which = (arguments.of_tickers, arguments.warning, arguments.of_measure)
    muted = steps.mute(Database(settings), *which, arguments.reason, arguments.until)
    print(f"Muted {_in_words(muted)}, up to and including {arguments.until}.")


def unmute(arguments: Namespace, settings: Settings) -> None:
    which = (arguments.of_tickers, arguments.warning, arguments.of_measure)
    print(f"Unmuted {_in_words(steps.unmute(Database(settings), *which))}.")


def _in_words(mutes: pl.DataFrame) -> str:
    parts = [
        f"{warning} for {listed(map(series_name, rows.to_dicts()))}"
        for (warning,), rows in mutes.group_by("warning", maintain_order=True)
    ]
    return printable("; ".join(parts))
