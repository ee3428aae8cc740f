"""What all workbooks share: the choice of sheets, merged cells and formulas with no value."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from forecomb.errors import RefusedFileError, suggest
from forecomb.intake.formats.limits import check_extent, check_unpacked
from forecomb.intake.formats.table import Table, assemble, is_native
from forecomb.intake.headers import header_score
from forecomb.settings import IntakeSettings

_RECALCULATE = "Open the workbook in Excel or LibreOffice, recalculate it and save it."


class Merge(NamedTuple):
    line: int
    column: int
    height: int
    width: int


@dataclass
class Sheet:
    """`rows` has text cells by line, from 1. Columns count from 0."""

    name: str
    rows: dict[int, list[str]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)  # Formulas with no value.

    def put(self, line: int, column: int, text: str) -> None:
        cells = self.rows.setdefault(line, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text

    def put_formula(self, line: int, column: int, formula: str) -> None:
        """A formula with no saved value is its own text, which cannot pass for a blank."""
        self.put(line, column, "=" + (formula.removeprefix("=") or "(a copied formula)"))
        self.unsaved.append((line, column))


def is_wanted(sheet: str, visible: bool, settings: IntakeSettings) -> bool:
    return sheet == settings.sheet if settings.sheet else visible


def workbook_tables(
    name: str, format: str, sheets: list[Sheet], names: list[str], settings: IntakeSettings
) -> list[Table]:
    """A table for each of the wanted `sheets`. `names` has the others too."""
    if settings.sheet and not sheets:
        raise RefusedFileError(
            f'{name} has no sheet "{settings.sheet}".', suggest(settings.sheet, names)
        )
    tables = [
        sheet_table(f"{name}[{sheet.name}]" if len(names) > 1 else name, format, sheet, settings)
        for sheet in sheets
    ]
    for sheet, table in zip(sheets, tables, strict=True):
        if sheet.unsaved and (_spoils_table(sheet, table, settings) or _has_no_number(sheets)):
            line, column = sheet.unsaved[0]
            raise RefusedFileError(
                f"{table.name} has formulas with no saved value: {len(sheet.unsaved):,}, such as "
                f'"{sheet.rows[line][column][:60]}" on line {line}.',
                _RECALCULATE,
            )
    return tables


def sheet_table(name: str, format: str, sheet: Sheet, settings: IntakeSettings) -> Table:
    rows = {line: cells for line, cells in sorted(sheet.rows.items()) if any(map(str.strip, cells))}
    width = max(map(len, rows.values()), default=0)
    check_extent(name, len(rows), width, settings)
    for cells in rows.values():
        cells += [""] * (width - len(cells))
    _fill_merges(rows, sheet.merges, width)
    # A long text may be stored once and stand in every cell.
    check_unpacked(name, sum(sum(map(len, cells)) for cells in rows.values()), settings)
    warnings = [f"a formula has no saved value. {_RECALCULATE[:-1]}"] if sheet.unsaved else []
    table = assemble(name, format, rows.items(), settings)
    return replace(table, sheet=sheet.name, warnings=warnings)


def _fill_merges(rows: dict[int, list[str]], merges: list[Merge], width: int) -> None:
    """Repeat a merged cell over its range. One that is alone in its row is a title, and stays."""
    lines = list(rows)
    for line, column, height, span in sorted(set(merges)):
        if line not in rows or column >= width or span < 1:
            continue
        first = rows[line]
        if not any(map(str.strip, first[:column] + first[column + span :])):
            span = 1
        filling = [first[column]] * min(span, width - column)
        for covered in lines[bisect_left(lines, line) : bisect_left(lines, line + height)]:
            rows[covered][column : column + span] = filling


def _spoils_table(sheet: Sheet, table: Table, settings: IntakeSettings) -> bool:
    """Whether too many rows have such a formula in a column that would be read."""
    if header_score(table.header, settings) < 2:
        return False
    read = {at for at, header in enumerate(table.header) if header_score([header], settings)}
    spoiled = {line for line, column in sheet.unsaved if column in read}
    spoiled.intersection_update(table.cells["line"])
    return len(spoiled) > settings.max_bad_share * table.cells.height


def _has_no_number(sheets: list[Sheet]) -> bool:
    rows = (cells for sheet in sheets for cells in sheet.rows.values())
    return not any(is_native(cell.replace(".", "", 1)) for cells in rows for cell in cells)
