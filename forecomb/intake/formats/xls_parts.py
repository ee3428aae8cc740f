"""What only the records inside a binary xls file show: its errors and formulas."""

import io
import struct
from collections.abc import Iterator
from functools import cached_property

import xlrd

from forecomb.intake.formats.limits import damaged
from forecomb.intake.formats.sheets import Sheet

# The codes of records, as [MS-XLS] names them.
_BOF, _EOF, _FORMULA, _RECALC_ID, _UNCALCED = 0x0809, 0x000A, 0x0006, 0x01C1, 0x005E
_RESULT, _TOKENS = slice(6, 14), 22
# A formula must have a result, so libraries that cannot calculate save an empty text or a 0.
_STAND_INS = (b"\x03\0\0\0\0\0\xff\xff", bytes(8))


class XlsParts:
    def __init__(self, name: str, data: bytes) -> None:
        self._name, self._data = name, data

    def add_errors(self, sheet: Sheet) -> None:
        try:
            cells = self._book.sheet_by_name(sheet.name)
            unsaved = self._unsaved(cells.number)
        except Exception as error:  # xlrd has no one kind for a file that it cannot follow.
            raise damaged(self._name, "a spreadsheet", error) from error
        for row in range(cells.nrows):
            for column, kind in enumerate(cells.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    code = cells.cell_value(row, column)
                    sheet.put(row + 1, column, xlrd.error_text_from_code.get(code, "#ERROR!"))
        for formula in unsaved:
            row, column = struct.unpack_from("<HH", formula)
            sheet.put_formula(row + 1, column, self._text(formula, row, column))

    @cached_property
    def _book(self) -> xlrd.Book:
        return xlrd.open_workbook(
            file_contents=self._data,
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )

    def _unsaved(self, sheet: int) -> list[bytes]:
        """Formulas whose result is a stand-in, where nothing shows that they were calculated."""
        if not self._book.on_demand:  # Before Excel 5, whose records are laid out otherwise.
            return []
        records = list(self._records(self._book._sh_abs_posn[sheet], _FORMULA, _UNCALCED))
        formulas = [data for code, data in records if code == _FORMULA]
        doubtful = [formula for formula in formulas if formula[_RESULT] in _STAND_INS]
        if len(formulas) < len(records):  # The sheet itself asks to be calculated.
            return doubtful
        has_results = len(doubtful) < len(formulas)
        return [] if has_results or any(self._records(self._book.base, _RECALC_ID)) else doubtful

    def _records(self, start: int, *codes: int) -> Iterator[tuple[int, bytes]]:
        """Of the workbook's or a sheet's own stream, in which a chart's may be nested."""
        stream, at, depth = self._book.mem, start, 0
        while (depth or at == start) and at + 4 <= len(stream):
            code, size = struct.unpack_from("<HH", stream, at)
            depth += (code == _BOF) - (code == _EOF)
            if code in codes:
                yield code, stream[at + 4 : at + 4 + size]
            at += 4 + size

    def _text(self, formula: bytes, row: int, column: int) -> str:
        from xlrd.formula import FMLA_TYPE_CELL, decompile_formula

        try:
            (size,) = struct.unpack_from("<H", formula, _TOKENS - 2)
            tokens = formula[_TOKENS:]
            return decompile_formula(self._book, tokens, size, FMLA_TYPE_CELL, row, column) or ""
        except Exception:  # The text is only for the message.
            return "(a formula)"
