"""The layouts that forecomb knows."""

from forecomb.intake.formats.table import Table
from forecomb.intake.layouts import earnings_api, events, ibes, tidy, wide
from forecomb.intake.layouts.core.reading import Layout, Reading
from forecomb.settings import IntakeSettings

# The first that recognises a table reads it, so the most particular come first.
LAYOUTS = (
    ibes.LAYOUT,
    events.LAYOUT,
    earnings_api.LAYOUT,
    wide.LAYOUT,
)


def read_table(table: Table, settings: IntakeSettings) -> tuple[Layout, list[Reading]]:
    """A table in no other layout is taken to be tidy."""
    for layout in LAYOUTS:
        if readings := layout.read(table, settings):
            return layout, readings
    return tidy.LAYOUT, tidy.LAYOUT.read(table, settings)
