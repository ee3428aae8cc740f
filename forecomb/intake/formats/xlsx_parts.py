"""What only the XML inside an xlsx file shows: its extent, errors and formulas."""

import io
import posixpath
import re
import zipfile

from forecomb.intake.formats.limits import check_extent, damaged
from forecomb.intake.formats.sheets import Sheet
from forecomb.intake.formats.xml import Element, attributes, elements, tag_of
from forecomb.settings import IntakeSettings

WORKBOOK = "xl/workbook.xml"
_FAR_OFF = re.compile(rb"""r=["'](?:[A-Z]{3}|[A-Z]*\d{4})""")
# Of a row or a cell with something in it. Formatting alone often runs to the sheet's very end.
_ROW = re.compile(rb"""r=["'][A-Z]*(\d{1,10})["'][^>]*(?<!/)>""")
_COLUMN = re.compile(rb"""r=["']([A-Z]{1,7})\d+["'][^>]*(?<!/)>""")
_SIGNS = [re.compile(sign) for sign in (rb"""t=["']e["']""", rb"<f\b", rb":f\b")]


class XlsxParts:
    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        self._name, self._archive = name, archive
        self._members = {member.lower(): member for member in archive.namelist()}
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        self._paths = {
            sheet.get("name"): posixpath.normpath(paths.get(sheet.get("id"), ""))[1:]
            for sheet in self._elements(WORKBOOK, "sheet")
        }
        # Libraries that cannot calculate save a 0 for each formula, and ask Excel to start over.
        self._zero_is_unsaved = any(
            each.get("fullCalcOnLoad") in ("1", "true")
            for each in self._elements(WORKBOOK, "calcPr")
        )

    def check_extent(self, sheet: str, settings: IntakeSettings) -> None:
        xml = self._read(self._paths.get(sheet, sheet))
        if _FAR_OFF.search(xml):
            rows = max((int(found[1]) for found in _ROW.finditer(xml)), default=0)
            letters = {found[1].decode() for found in _COLUMN.finditer(xml)}
            check_extent(self._name, rows, max(map(_column, letters), default=0) + 1, settings)

    def add_errors(self, sheet: Sheet) -> None:
        xml = self._read(self._paths.get(sheet.name, sheet.name))
        if not any(sign.search(xml) for sign in _SIGNS):
            return
        line = 0
        for row in elements(self._name, io.BytesIO(xml), "row"):
            line = int(row.get("r", line + 1))
            for cell in row.xpath("*[@t='e' or *[local-name()='f']]"):
                parts = {tag_of(part): part.text or "" for part in cell}
                if cell.get("t") == "e" and parts.get("v"):
                    sheet.put(line, _position(cell), parts["v"])
                elif self._is_unsaved(cell.get("t"), parts):
                    sheet.put_formula(line, _position(cell), parts.get("f", ""))

    def _is_unsaved(self, kind: str | None, parts: dict[str, str]) -> bool:
        if "is" in parts or (kind == "str" and "v" in parts):  # Text, which may well be empty.
            return False
        return not parts.get("v") or (parts["v"] == "0" and self._zero_is_unsaved)

    def _elements(self, path: str, tag: str) -> list[dict[str, str]]:
        return list(map(attributes, elements(self._name, io.BytesIO(self._read(path)), tag)))

    def _read(self, path: str) -> bytes:
        if path.lower() not in self._members:
            raise damaged(self._name, "a spreadsheet", f'its part "{path}" is missing')
        return self._archive.read(self._members[path.lower()])


def _position(cell: Element) -> int:
    """A cell without an address comes next after the one before."""
    steps = 0
    while not cell.get("r") and cell.getprevious() is not None:
        cell, steps = cell.getprevious(), steps + 1
    return _column(cell.get("r", "A").rstrip("0123456789").upper()) + steps


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
