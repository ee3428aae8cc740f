"""A titled table of text, made once and shown in the terminal, in Markdown or in HTML."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from forecomb.measures import REVENUE

FORMULA = r"^(\s*[=+\-@]|[\t\r])"  # A spreadsheet runs a cell that starts like this.
Row = Mapping[str, Any]
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_NUMBER = re.compile(r"[-+<>]?\d[\d,.]*(%| pt)?( .*[\d%)])?|")


@dataclass(frozen=True)
class Sheet:
    """A table whose cells are already text.

    `emphasised` has the indexes of the rows to show in bold, such as auto's or a total. `figures`
    names columns to align as numbers even if some of their cells are words. With no header, the
    sheet is a list: each row is a sentence or, in the terminal, may be a label and a sentence.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    emphasised: frozenset[int] = field(default_factory=frozenset)
    figures: frozenset[str] = field(default_factory=frozenset)

    def numeric(self) -> list[bool]:
        """Which columns line up on the right."""
        return [
            name in self.figures
            or (column > 0 and all(_NUMBER.fullmatch(row[column]) for row in self.rows[:200]))
            for column, name in enumerate(self.header)
        ]

    def without_empty(self, *optional: str) -> "Sheet":
        kept = [
            at
            for at, name in enumerate(self.header)
            if name not in optional or any(row[at] for row in self.rows)
        ]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, header=[self.header[at] for at in kept], rows=rows)


def sheet_of(
    title: str,
    rows: list[dict[str, Any]],
    columns: Mapping[str, Callable[[Row], Any]],
    note: str = "",
) -> Sheet:
    """Make a sheet from rows. `columns` maps each header to the function that gives its cell."""
    cells = [[plain(show(row)) for show in columns.values()] for row in rows]
    auto = frozenset(at for at, row in enumerate(rows) if row.get("method") == "auto")
    return Sheet(title, list(columns), cells, note, auto if len(auto) < len(rows) else frozenset())


def plain(value: Any) -> str:
    """The value as one line of text, with control characters replaced by spaces."""
    return "" if value is None else _UNPRINTABLE.sub(" ", str(value))


def printable(message: str) -> str:
    """Like `plain`, but keeping line breaks: for a message that may quote a user's file."""
    return "\n".join(map(plain, message.split("\n")))


def amount(value: float | None, like: float | None = None, sign: str = "") -> str:
    """Format the value with as many decimals as give `like` five significant digits.

    Passing the consensus as `like` gives every figure in a row the same decimals.
    """
    if value is None:
        return ""
    size = abs(like or value or 1)
    return f"{value:{sign}z,.{min(max(4 - math.floor(math.log10(size)), 0), 8)}f}"


def percent(value: float | None, digits: int = 1, sign: str = "") -> str:
    return "" if value is None else f"{value:{sign}z.{digits}%}"


def decimal(value: float | None, digits: int = 3) -> str:
    return "" if value is None else f"{value:.{digits}f}"


def series_name(row: Row) -> str:
    return row["ticker"] + ("" if row["measure"] == str(REVENUE) else f" {row['measure']}")


def company_name(row: Row) -> str:
    """The company's symbol and name, where known. A symbol that is the ticker is left out."""
    symbol = row["symbol"] if row["symbol"] != row["ticker"] else None
    return f"{symbol} ({row['name']})" if symbol and row["name"] else symbol or row["name"] or ""


def method_name(row: Row) -> str:
    return row["method"] + ("" if row["discount"] is None else f" {row['discount']:g}")


def record_name(row: Row) -> str:
    return "Replay" if row["replay"] else row["mode"].capitalize()
