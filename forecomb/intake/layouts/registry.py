"""The layouts that forecomb knows, and which of them each of a file's tables is in."""

from difflib import get_close_matches

from forecomb.errors import RefusedFileError
from forecomb.intake.formats.table import Table
from forecomb.intake.headers import header_key, header_score
from forecomb.intake.layouts import (
    bloomberg_history,
    bloomberg_survey,
    crosstab,
    earnings_api,
    estimize,
    events,
    ibes,
    ibes_summary,
    lseg_api,
    lseg_workspace,
    tidy,
    wide,
)
from forecomb.intake.layouts.core.reading import Layout, Reading
from forecomb.intake.layouts.core.roles import UnknownLayoutError
from forecomb.intake.rows import Note, Rows
from forecomb.settings import IntakeSettings

# The first that recognises a table reads it, so the most particular come first.
LAYOUTS = (
    lseg_workspace.LAYOUT,
    bloomberg_history.LAYOUT,
    bloomberg_survey.LAYOUT,
    ibes_summary.LAYOUT,
    ibes.LAYOUT,
    estimize.LAYOUT,
    lseg_api.LAYOUT,
    earnings_api.LAYOUT,
    crosstab.LAYOUT,
    events.LAYOUT,
    wide.LAYOUT,
    tidy.LAYOUT,
)
_CATCH_ALLS = (wide.LAYOUT, tidy.LAYOUT)


def read_layouts(
    name: str, tables: list[Table], rows: Rows, settings: IntakeSettings
) -> list[tuple[Layout, Reading]]:
    """The readings of all but cover sheets, read-me files and a vendor's other pages."""
    filled = [table for table in tables if table.header]
    if not filled:
        raise RefusedFileError(f"{name} is empty.", "Copy or export it again.")
    marked = [header_score(table.header, settings) > 1 for table in filled]
    found: list[tuple[Layout, Reading]] = []
    unread, errors = [], []
    for table, is_marked in zip(filled, marked, strict=True):
        try:
            layout, readings = _read_table(table, settings)
        except RefusedFileError as error:
            if is_marked and not isinstance(error, UnknownLayoutError):
                raise
            errors.append((is_marked, error))
            readings = []
        if readings and (is_marked or layout not in _CATCH_ALLS or not any(marked)):
            found += [(layout, reading) for reading in readings]
        else:
            unread.append(table.name)
    is_export = any(reading.exported for _, reading in found)
    for is_marked, refusal in sorted(errors, key=lambda each: not each[0]):
        if not found or (is_marked and not is_export):
            raise refusal
    reason = "a sheet or member without known headers was not read"
    rows.notes += [Note("warning", reason, 1, each) for each in unread]
    return found


def _read_table(table: Table, settings: IntakeSettings) -> tuple[Layout, list[Reading]]:
    for layout in LAYOUTS:
        try:
            if readings := layout.read(table, settings):
                break
        except UnknownLayoutError as error:
            nearest = _nearest(table) if layout in _CATCH_ALLS else layout
            hint = f'The nearest known layout is "{nearest.name}": {", ".join(nearest.headers)}.'
            raise UnknownLayoutError(f"{error.cause}\n{hint}", error.remedy) from error
    return layout, readings


def _nearest(table: Table) -> Layout:
    """The layout with the most of its typical headers, or their like, in the table's first rows."""
    rows = [table.header, *(cells for _, cells in table.top[:30])]
    words = list({header_key(cell[:80]) for cells in rows for cell in cells[:40]})

    def likeness(layout: Layout) -> int:
        return sum(
            bool(get_close_matches(header_key(header), words, 1, 0.8)) for header in layout.headers
        )

    return max(reversed(LAYOUTS), key=likeness)
