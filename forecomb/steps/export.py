"""Write views and frames out as Parquet or CSV."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from forecomb.errors import ForecombError, one_line
from forecomb.files import atomic, write_failure
from forecomb.reporting.sheet import FORMULA
from forecomb.store.database import Database
from forecomb.store.query import relations
from forecomb.store.reports import view

DEFAULT_VIEWS = (
    "upcoming_forecasts",
    "forecasts_ahead",
    "latest_predictions",
    "latest_weights",
    "scored_predictions",
    "scoreboard",
    "scoreboard_by_measure",
    "scoreboard_by_lead",
    "scoreboard_by_ticker",
    "current_estimates",
    "quarantined_rows",
)


def export(database: Database, names: Sequence[str], folder: Path, format: str) -> list[Path]:
    """One file for each table or view, all from the same state of the database."""
    paths = []
    with database.read():  # Held throughout, so that no run can write in between.
        for name in relations(database, list(names or DEFAULT_VIEWS)):
            paths.append(folder / f"{name}.{format}")
            write_frame(view(database, name), paths[-1], format)
    return paths


def format_of(path: Path) -> str:
    """The format that a file's name asks for. Call it before long work, to fail early."""
    format = path.suffix.lower().removeprefix(".")
    if format not in ("csv", "parquet") or path.is_dir():
        raise ForecombError(
            f"{one_line(path)} does not name a CSV or a Parquet file.",
            "Give a file's name that ends in .csv or .parquet.",
        )
    return format


def write_frame(frame: pl.DataFrame, path: Path, format: str) -> None:
    """Write a whole file, or leave what was there."""
    with atomic(path) as scratch:
        try:
            if format == "csv":
                _for_spreadsheets(frame).write_csv(scratch)
            else:
                frame.write_parquet(scratch)
        except pl.exceptions.PolarsError as error:
            raise write_failure(path, error) from error


def _for_spreadsheets(frame: pl.DataFrame) -> pl.DataFrame:
    """Lists as text, and an apostrophe before any text that a spreadsheet would run."""
    flat = frame.with_columns(pl.col(pl.List(pl.Float64)).cast(pl.List(pl.String)).list.join(" "))
    return flat.with_columns(pl.col(pl.String).str.replace(FORMULA, "'${1}"))
