"""Parquet and spreadsheets."""

import io
import re
import zipfile
from datetime import timedelta
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from forecomb.errors import RefusedFileError, suggest
from forecomb.intake.formats.table import (
    Table,
    assemble,
    check_cells,
    check_width,
    native_number,
    past_limit,
)
from forecomb.settings import IntakeSettings

BYTES_PER_CELL = 8  # At the least, in memory, however well the cell packs on disk.


def damaged(name: str, format: str, error: BaseException) -> RefusedFileError:
    return RefusedFileError(
        f"{name} is damaged, encrypted or cut short, and cannot be read as {format}: {error}.",
        "Copy or export it again.",
    )


def check_unpacked(name: str, size: int, settings: IntakeSettings) -> None:
    if size > settings.max_unpacked_mb << 20:
        what = f"unpacks to over the limit of {settings.max_unpacked_mb:,} MiB"
        raise past_limit(name, what, "max_unpacked_mb")


def read_parquet(name: str, data: bytes, settings: IntakeSettings) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        meta = file.metadata
        check_width(name, meta.num_columns, settings)
        stored = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        size = max(stored, meta.num_rows * meta.num_columns * BYTES_PER_CELL)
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


def read_workbook(name: str, data: bytes, settings: IntakeSettings) -> list[Table]:
    """The visible sheets, or the one that the `sheet` setting names."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.name == settings.sheet
            or (not settings.sheet and sheet.visible == SheetVisibleEnum.Visible)
        ]
        if not sheets:
            raise RefusedFileError(
                f'{name} has no sheet "{settings.sheet}".',
                suggest(settings.sheet, workbook.sheet_names),
            )
        tables = []
        for sheet in sheets:
            rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            lines = ((line, list(map(_cell, row))) for line, row in enumerate(rows, 1))
            label = f"{name}[{sheet}]" if len(workbook.sheet_names) > 1 else name
            tables.append(assemble(label, "spreadsheet", lines, settings))
    except CalamineError as error:
        raise damaged(name, "a spreadsheet", error) from error
    return tables


def check_sheet_extents(name: str, archive: zipfile.ZipFile, settings: IntakeSettings) -> None:
    """A sheet is read as a full rectangle, which one far-off cell can make enormous."""
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            xml = archive.read(member)
            letters = set(re.findall(rb"""\br=["']([A-Z]{1,3})\d""", xml))
            rows = max(map(int, set(re.findall(rb"""\br=["'][A-Z]*(\d{1,9})""", xml))), default=0)
            columns = 0
            for letter in max(letters, key=lambda each: (len(each), each), default=b""):
                columns = 26 * columns + letter - ord("A") + 1
            check_width(name, columns, settings)
            check_unpacked(name, rows * columns * 8 * BYTES_PER_CELL, settings)


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    return native_number(value) if isinstance(value, float) else str(value)
