"""Small inputs that the tests of intake share."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import gettempdir

import polars as pl

from forecomb.intake import KINDS, prepare_load
from forecomb.settings import Settings
from forecomb.store import loads
from forecomb.store.database import MemoryDatabase

EXPORTS = Path(__file__).parents[1] / "exports"
CASES = Path(__file__).parents[1] / "cases"
ROW = "ACME,2024-03-31,ann,100.5,2024-04-02\n"


@cache
def _no_periods():
    return loads.stored_periods(MemoryDatabase(Path(gettempdir())), [])


class NothingStored:
    def periods(self, tickers):
        return _no_periods()

    def people(self):
        return pl.DataFrame(schema={"analyst": pl.String, "broker": pl.String})

    def rebased(self, good):
        return pl.DataFrame(schema={"ticker": pl.String, "measure": pl.String, "ratio": pl.Float64})


def prepared(source, as_suite=False, **settings):
    """What a first load of this text, these bytes, this file or this frame would store."""
    name = source.name if isinstance(source, Path) else "file.csv"
    if isinstance(source, Path | str):
        source = source.encode() if isinstance(source, str) else source.read_bytes()
    chosen = replace(Settings(), **settings)
    return prepare_load(name, source, NothingStored(), chosen, as_suite=as_suite)


def rows_of(load, kind, *columns):
    """Some columns of one kind of row, with dates and times as text."""
    text = pl.selectors.temporal().cast(pl.String)
    return load.tables[kind].select(columns).with_columns(text).rows()


def counts(load):
    return {kind: load.tables[kind].height for kind in KINDS if load.tables[kind].height}


def reasons(load):
    return load.tables["quarantine"]["reason"].to_list()


def noted(load):
    return {note.reason: note.n for note in load.notes}


def warnings(load):
    return [f"{note.reason}: {note.example}" for note in load.notes if note.outcome == "warning"]


def with_column(column, cells):
    """A file with one row for each cell."""
    row = {
        "ticker": "ACME",
        "period_end": "2024-03-31",
        "estimate": "100",
        "estimate_date": "2024-04-02",
    }
    analysts = [f"a{at}" for at in range(len(cells))]
    return pl.DataFrame(row | {"measure": "eps", "analyst": analysts, column: cells}).write_csv()


def column_of(column, cells):
    """What these cells become."""
    return [
        value for (value,) in rows_of(prepared(with_column(column, cells)), "estimates", column)
    ]
