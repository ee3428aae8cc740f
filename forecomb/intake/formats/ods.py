"""OpenDocument spreadsheets.

Read from their XML: calamine gives neither their merges nor their errors, and would unfold a
repeated row before its size could be checked.
"""

import re
import zipfile

from forecomb.intake.formats.limits import check_extent, damaged
from forecomb.intake.formats.sheets import Merge, Sheet, is_wanted, workbook_tables
from forecomb.intake.formats.table import Table, native_number
from forecomb.intake.formats.xml import Element, attributes, elements, tag_of
from forecomb.settings import IntakeSettings

CONTENT = "content.xml"
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+)(?:\.\d*)?S")


def read_ods(name: str, archive: zipfile.ZipFile, settings: IntakeSettings) -> list[Table]:
    hidden, names, sheets = set(), [], []
    sheet, line = Sheet(""), 1
    tags = ("table-properties", "table-row", "table")
    try:
        for element in elements(name, archive.open(CONTENT), *tags):
            own = attributes(element)
            if tag_of(element) == "table-properties":
                if own.get("display") == "false":
                    hidden.add(attributes(element.getparent()).get("name"))
            elif tag_of(element) == "table-row":
                repeats = int(own.get("number-rows-repeated", 1))
                _add_row(name, sheet, range(line, line + repeats), element, settings)
                line += repeats
            else:
                sheet.name = own.get("name", "")
                names.append(sheet.name)
                if is_wanted(sheet.name, own.get("style-name", "") not in hidden, settings):
                    sheets.append(sheet)
                sheet, line = Sheet(""), 1
    except (ValueError, KeyError) as error:
        raise damaged(name, "a spreadsheet", error) from error
    return workbook_tables(name, "spreadsheet", sheets, names, settings)


def _add_row(name: str, sheet: Sheet, lines: range, row: Element, settings: IntakeSettings) -> None:
    end = 0
    for cell in row.iterchildren("{*}table-cell", "{*}covered-table-cell"):
        own = attributes(cell)
        start, end = end, end + int(own.get("number-columns-repeated", 1))
        text = _text(cell, own)
        unsaved = "formula" in own and not text and not ("value-type" in own or len(cell))
        if text or unsaved:
            check_extent(name, lines.stop, end, settings)
            for line in lines:
                for column in range(start, end):
                    if unsaved:
                        sheet.put_formula(line, column, own["formula"].partition("=")[2])
                    else:
                        sheet.put(line, column, text)
            spans = [int(own.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")]
            if spans != [1, 1]:
                sheet.merges += [Merge(line, start, *spans) for line in lines]


def _text(cell: Element, own: dict[str, str]) -> str:
    shown = "\n".join(map(_paragraph, cell.iterchildren("{*}p")))
    # An error is shown as such, while some programs save a 0 for its value.
    if own.get("value-type") == "error" or re.fullmatch(r"#[A-Z/0]+[!?A]|Err:\d+", shown):
        return shown or "#ERROR!"
    if "value" in own:
        return native_number(float(own["value"]))
    if "date-value" in own:
        return own["date-value"].removesuffix("T00:00:00").replace("T", " ")
    if time := _DURATION.fullmatch(own.get("time-value", "")):
        return ":".join(part.zfill(2) for part in time.groups())
    return own.get("boolean-value", "").title() or own.get("string-value") or shown


def _paragraph(element: Element) -> str:
    parts = [" " if tag_of(element) in ("s", "tab", "line-break") else element.text or ""]
    return "".join(parts + [_paragraph(child) + (child.tail or "") for child in element])
