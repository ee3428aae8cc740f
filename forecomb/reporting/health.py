"""Sheets on the state of the data and of the models."""

from collections.abc import Sequence
from textwrap import shorten
from typing import Any

import polars as pl

from forecomb.reporting.sheet import Sheet, company_name, plain
from forecomb.store.database import Database
from forecomb.store.reports import view

MOST_ROWS = 25
LONGEST_LINE = 500


def listing(
    title: str, frame: pl.DataFrame, when_empty: str = "None.", most: int = MOST_ROWS
) -> Sheet:
    """A frame's first rows under its own column names."""
    if frame.is_empty():
        return Sheet(title, [], [], when_empty)
    header = [name[0].upper() + name[1:].replace("_", " ") for name in frame.columns]
    rows = [[_cell(value) for value in row] for row in frame.head(most).iter_rows()]
    note = f"The first {most} of {frame.height:,}." if frame.height > most else ""
    return Sheet(title, header, rows, note)


def with_companies(database: Database, rows: pl.DataFrame) -> pl.DataFrame:
    """With the company after the ticker, if any is known: a vendor's code alone says little."""
    if "ticker" not in rows.columns:
        return rows
    known = {
        row["ticker"]: company_name(row) for row in view(database, "known_companies").to_dicts()
    }
    names = [known.get(ticker, "") for ticker in rows["ticker"]]
    if not any(names):
        return rows
    return rows.select("ticker", pl.Series("company", names), pl.exclude("ticker"))


def messages(title: str, lines: Sequence[tuple[str, str]]) -> Sheet:
    """A sheet of two columns, from pairs of a subject and its detail."""
    return listing(title, pl.DataFrame(lines, schema=["subject", "detail"], orient="row"))


def bullets(title: str, lines: Sequence[str], note: str = "") -> Sheet:
    """A sheet with no header, which is shown as a list."""
    rows = [[shorten(plain(line), LONGEST_LINE, placeholder=" …")] for line in lines]
    return Sheet(title, [], rows, note if rows else f"None. {note}".strip())


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3f}"
    return f"{value:,}" if type(value) is int else plain(value)[:LONGEST_LINE]
