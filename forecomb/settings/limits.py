"""How a setting is declared, and the limits that its value can be held to."""

import re
from collections.abc import Callable
from dataclasses import field
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo


class Limit(NamedTuple):
    """A test of a setting's value, and its wording after "must be"."""

    holds: Callable[[Any], bool]
    wording: str


def setting(default: Any, meaning: str, limit: Limit | None = None) -> Any:
    """A dataclass field that carries its help text and its limit."""
    return field(default=default, metadata={"help": meaning, "limit": limit})


def at_least(low: float) -> Limit:
    return Limit(lambda value: value >= low, f"{low} or more")


def between(low: float, high: float) -> Limit:
    return Limit(lambda value: low <= value <= high, f"between {low} and {high}")


def one_of(*choices: str) -> Limit:
    return Limit(lambda value: value in choices, f"one of {', '.join(choices)}")


def interval_within(low: float, high: float) -> Limit:
    return Limit(
        lambda pair: len(pair) == 2 and low <= pair[0] < pair[1] <= high,
        f"two rising numbers between {low} and {high}",
    )


def _is_time_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return False
    return name != "localtime"  # A file among the zones, which DuckDB does not know.


POSITIVE = Limit(lambda value: value > 0, "above 0")
SHAPE_AND_RATE = Limit(lambda pair: len(pair) == 2 and min(pair) > 0, "two numbers above 0")
GRID = Limit(
    lambda grid: 0 < len(grid) == len(set(grid)) and min(grid) >= 0 and max(grid) <= 10,
    "one or more different numbers between 0 and 10",
)
DATE_OR_OFFSET = Limit(
    lambda text: bool(re.fullmatch(r"|\d{4}-\d\d-\d\d|[+-]?\d{1,3}", text)),
    "a date such as 2024-04-15, or days after the period's end such as +30",
)
TIME_ZONE = Limit(_is_time_zone, "an IANA time zone such as America/New_York")
