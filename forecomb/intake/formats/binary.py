"""Parquet, and other tables whose columns have types."""

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from forecomb.intake.formats.limits import (
    BYTES_PER_VALUE,
    check_cells,
    check_unpacked,
    check_width,
    damaged,
)
from forecomb.intake.formats.table import Table
from forecomb.settings import IntakeSettings


def read_parquet(name: str, data: bytes, settings: IntakeSettings) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        meta = file.metadata
        check_width(name, meta.num_columns, settings)
        stored = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        size = max(stored, meta.num_rows * meta.num_columns * BYTES_PER_VALUE)
        check_unpacked(name, size, settings)
        frame = pl.read_parquet(data)
    except (pa.ArrowException, OSError, pl.exceptions.PolarsError) as error:
        raise damaged(name, "Parquet", error) from error
    return from_frame(name, "Parquet", frame, settings)


def from_frame(name: str, format: str, frame: pl.DataFrame, settings: IntakeSettings) -> Table:
    """A table of typed columns. Its lines are its rows, counted from 1."""
    cells = frame.rename({header: str(at) for at, header in enumerate(frame.columns)})
    cells = cells.with_columns(
        line=pl.int_range(1, pl.len() + 1, dtype=pl.Int32), overflow=pl.lit(None, pl.String)
    )
    check_cells(name, cells, settings)
    return Table(name, format, [header.strip() for header in frame.columns], cells)
