"""Many messages in a few lines: a count for each cause, and the command that lists them all."""

import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import TypeVar

from forecomb import clock
from forecomb.errors import ForecombError
from forecomb.settings import Settings, load_settings

FEW = 3  # Up to this many things are named one by one. More are counted.
Item = TypeVar("Item")
# Quoted or bracketed text, and words with a digit, a capital or a dot: dates, tickers and files.
_PARTICULARS = re.compile(r'"[^"]*"|\(.*\)|\S*(?:[\dA-Z]|\.\w)\S*|s\b|\W')


def by_cause(items: Iterable[Item], message: Callable[[Item], str]) -> list[list[Item]]:
    """Group the items whose messages differ only in their particulars, the largest group first."""
    groups: dict[str, list[Item]] = {}
    for item in items:
        cause = _PARTICULARS.sub("", message(item).partition("\n")[0][:1000])
        groups.setdefault(cause[:80], []).append(item)  # A long message ends in details.
    return sorted(groups.values(), key=len, reverse=True)


def grouped_refusals(messages: Sequence[str], lister: str) -> list[str]:
    """Of many refused files, one for each of the commonest causes, and what lists them all."""
    if len(messages) <= FEW:
        return list(messages)
    lines = [
        f"{len(group):,} files were refused like this one: " * (len(group) > 1) + group[0]
        for group in by_cause(messages, str)[:FEW]
    ]
    return [*lines, f"In all, {len(messages):,} files were refused: {lister} lists them."]


def command(settings: Settings, words: str, *used: str) -> str:
    """A command to quote, which has the flags that it needs to get this `db` and these settings."""
    usual = Settings()
    with suppress(ForecombError):
        usual = load_settings({})
    for name in (name for name in (*used, "db") if _value(settings, name) != _value(usual, name)):
        flag, value = name.replace("_", "-"), getattr(settings, name)
        if isinstance(value, bool):
            words += f" --{flag}" if value else f" --no-{flag}"
        else:
            text = ",".join(value) if isinstance(value, tuple) else str(value)
            words += f" --{flag} {shlex.quote(text)}"
    return f"`forecomb {words}`"


def list_command(settings: Settings, name: str, as_of: date, *used: str) -> str:
    """The command for a list that depends on the day."""
    return command(settings, f"list {name}" + f" --as-of {as_of}" * (as_of < clock.today()), *used)


def _value(settings: Settings, name: str) -> object:
    value = getattr(settings, name)
    return value.resolve() if isinstance(value, Path) else value
