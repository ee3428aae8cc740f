"""What day it is, asked in one place: in the `timezone` setting's zone, not the machine's."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from zoneinfo import ZoneInfo

DEFAULT_ZONE = "UTC"
_zone = DEFAULT_ZONE


def today() -> date:
    return datetime.now(ZoneInfo(_zone)).date()


def zone() -> str:
    return _zone


def set_zone(name: str) -> None:
    """For every thread of this process."""
    global _zone
    _zone = name


@contextmanager
def in_zone(name: str) -> Iterator[None]:
    """For the length of a command, a flow or a call of the API."""
    before = _zone
    set_zone(name)
    try:
        yield
    finally:
        set_zone(before)
