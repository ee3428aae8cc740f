"""Bloomberg's survey history: a row for each release, and two columns for each forecaster."""

from forecomb.intake.formats.table import Table
from forecomb.intake.layouts.core.grid import cell_at, plain
from forecomb.intake.layouts.core.reading import Layout, Reading
from forecomb.intake.layouts.core.surveys import as_shown, forecaster, series, survey
from forecomb.settings import IntakeSettings

_SUMMARY = {"median survey": "consensus", "actual": "actual"}
_DATES = {"release date": "release_date", "observation date": "period_end"}
_NO_VALUE = ("", "--")


def read(table: Table, settings: IntakeSettings) -> list[Reading]:
    top = [list(map(plain, cells)) for _, cells in table.top[:20]]
    lower = [[cell.lower() for cell in cells] for cells in top]
    at = next((at for at, cells in enumerate(lower) if {*_DATES, "as of"} <= set(cells)), 0)
    if not at or "economist" not in lower[at - 1]:
        return []
    people, firms = top[at - 1], top[at]
    about = series(table, table.top[: at - 1], settings)
    dates = {role: lower[at].index(header) for header, role in _DATES.items()}
    summary = {
        role: row.index(header)
        for header, role in _SUMMARY.items()
        for row in (lower[at], lower[at - 1])
        if header in row
    }
    as_of = [column for column, header in enumerate(lower[at]) if header == "as of"]
    who = {
        column: forecaster(cell_at(people, column + 1), cell_at(firms, column + 1), place, about)
        for place, column in enumerate(as_of, 1)
    }
    entries = []
    for line, cells in table.grid()[at + 1 :]:
        release = about | {role: cell_at(cells, column) for role, column in dates.items()}
        figures = {role: as_shown(cell_at(cells, column)) for role, column in summary.items()}
        estimates = [
            who[column] | {"estimate": as_shown(value), "estimate_date": cell_at(cells, column)}
            for column in as_of
            if (value := cell_at(cells, column + 1)) not in _NO_VALUE
        ]
        if estimates or release["period_end"] not in _NO_VALUE:  # Otherwise it is a footer.
            entries += [(line, release | each) for each in (figures, *estimates)]
    return [survey(table, entries)] if entries else []


LAYOUT = Layout(
    "Bloomberg survey history",
    ("Release Date", "Observation Date", "Median Survey", "Economist", "Firm", "As of"),
    read,
)
