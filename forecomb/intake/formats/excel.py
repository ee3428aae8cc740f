"""Excel's workbooks, xlsx and xls.

Calamine reads the values. It gives an error, or a formula with no value, as a blank, so those
cells are looked for apart.
"""

import io
import zipfile
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from forecomb.intake.formats.limits import damaged
from forecomb.intake.formats.sheets import Merge, Sheet, is_wanted, workbook_tables
from forecomb.intake.formats.table import Table, native_number
from forecomb.intake.formats.xlsx_parts import XlsxParts
from forecomb.settings import IntakeSettings


def read_xlsx(
    name: str, data: bytes, archive: zipfile.ZipFile, settings: IntakeSettings
) -> list[Table]:
    parts = XlsxParts(name, archive)
    return _read(
        name, data, lambda sheet: parts.check_extent(sheet, settings), parts.add_errors, settings
    )


def read_xls(name: str, data: bytes, settings: IntakeSettings) -> list[Table]:
    from forecomb.intake.formats.xls_parts import XlsParts

    # The format itself ends at 65,536 rows of 256 columns.
    return _read(name, data, lambda sheet: None, XlsParts(name, data).add_errors, settings)


def _read(
    name: str,
    data: bytes,
    check_extent: Callable[[str], None],
    add_errors: Callable[[Sheet], None],
    settings: IntakeSettings,
) -> list[Table]:
    sheets = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for each in workbook.sheets_metadata:
            if is_wanted(each.name, each.visible == SheetVisibleEnum.Visible, settings):
                check_extent(each.name)
                sheets.append(sheet := _values(workbook, each.name))
                if each.typ == SheetTypeEnum.WorkSheet:
                    add_errors(sheet)
    except CalamineError as error:
        raise damaged(name, "a spreadsheet", error) from error
    return workbook_tables(name, "spreadsheet", sheets, workbook.sheet_names, settings)


def _values(workbook: CalamineWorkbook, name: str) -> Sheet:
    sheet = workbook.get_sheet_by_name(name)
    rows = {
        line: [value if type(value) is str else _text(value) for value in row]
        for line, row in enumerate(sheet.to_python(skip_empty_area=False), 1)
    }
    merges = [
        Merge(top + 1, left, bottom - top + 1, right - left + 1)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or []
    ]
    return Sheet(name, rows, merges)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return native_number(value)
    return native_number(value.total_seconds()) if isinstance(value, timedelta) else str(value)
