"""LSEG Workspace's Estimate Details: a summary, then brokers down and periods across.

It has no dates but the export's and that of the next report. The brokers' current analysts and
their stars are as of the export, so they would leak into a backtest, and are not read.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import count

from forecomb import clock
from forecomb.errors import RefusedFileError
from forecomb.intake.formats.table import Line, Table
from forecomb.intake.layouts.core.grid import beside, cell_at, is_number, plain
from forecomb.intake.layouts.core.reading import Layout, Reading
from forecomb.intake.layouts.core.rearranging import by_headers, listed_as
from forecomb.intake.values.calendar_text import parse_date, parse_period
from forecomb.intake.values.unnamed import unnamed
from forecomb.settings import IntakeSettings

Entry = tuple[int, dict[str, str]]
_TITLE = re.compile(r"(.*?) ?\| ?Estimate Details\b.*")
_PERIOD = re.compile(r"(?:[QHS][1-4]|FY)\s+[A-Za-z]{3}[- ]\d{2,4}")
_UNIT_LINE = re.compile(
    r"(?P<measure>.+?) - .*?\b(?P<currency>[A-Z]{2}[A-Za-z])"
    r"(?: (?P<unit>Thousands|Millions|Billions|Trillions|Units|Ones|Per Share))?"
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{1,2}[- ][A-Za-z]{3}[- ]\d{2,4}")
_SUMMARY = {"# Estimates": "analysts", "Mean": "consensus", "High": "high", "Low": "low"}
_SUMMARY["Actual"] = "actual"
_FIGURES = {"consensus", "actual"}
_NO_VALUE = {"", "-", "Undisclosed"}
LONGEST_LAG = 150  # Days. A report that is due later than this after a period's end is another's.


def read(table: Table, settings: IntakeSettings) -> list[Reading]:
    titles = (
        (found[1], cells[at + 1 :])
        for _, cells in table.top[:5]
        for at, cell in enumerate(cells)
        if (found := _TITLE.fullmatch(plain(cell)))
    )
    ticker, rest = next(titles, (None, []))
    if ticker is None:
        return []
    grid = table.grid()
    exported = min(_date_in(" ".join(rest)) or date.max, clock.today())
    heading = grid[: next((at for at, (_, cells) in enumerate(grid) if _periods(cells)), 0)]
    entries = list(_entries(grid, ticker or settings.ticker, plain(beside(heading, "Measure"))))
    if not entries or not all(cells["measure"] for _, cells in entries):
        raise RefusedFileError(
            f"{table.name} is LSEG's Estimate Details, but has no measure, or no figures under "
            'periods such as "Q1 Dec-24".',
            "Export the view Single Measure/Multi-Periods.",
        )
    report = _date_in(beside(heading, "Next Earnings? Report"))
    entries += _expected(entries, report) if report and report >= exported else []
    return [by_headers(listed_as(table, entries), exported=exported)]


def _entries(grid: list[Line], ticker: str, measure: str) -> Iterator[Entry]:
    """A row for each broker's figure, and one for each period's summary."""
    about = {"ticker": ticker, "measure": measure}
    periods: dict[int, str] = {}
    brokers_at: int | None = None
    summaries: dict[tuple[str, str], Entry] = {}
    places = count(1)
    for line, cells in grid:
        found = _periods(cells)
        # The column that the sheet is sorted by has an arrow after its label.
        labels = [plain(cell).rstrip(" ▾▴▼▲") for cell in cells[: min(found or periods or [4])]]
        if found:
            periods = found
            brokers_at = labels.index("Contributor") if "Contributor" in labels else None
        elif unit := _unit_line(labels, cells):
            # A second block under one title is about the measure that its own line names.
            about = about | unit | ({"measure": measure} if measure and not periods else {})
            periods, brokers_at, places = {}, None, count(1)
        elif brokers_at is not None and _is_contributor(cells, brokers_at, periods):
            broker = plain(cell_at(cells, brokers_at))
            who = {"analyst": broker, "broker": broker}
            if broker == "Undisclosed":
                who = {"analyst": unnamed(next(places), ticker, about["measure"])}
            for period, value in _figures(cells, periods):
                yield line, about | who | {"period_end": period, "estimate": value}
        elif role := next((_SUMMARY[label] for label in labels if label in _SUMMARY), None):
            for period, value in _figures(cells, periods):
                key = (about["measure"], period)
                before, summary = summaries.get(key, (line, about | {"period_end": period}))
                summaries[key] = (line if role in _FIGURES else before, summary | {role: value})
    yield from (each for each in summaries.values() if each[1].keys() & _FIGURES)


def _is_contributor(cells: list[str], brokers_at: int, periods: dict[int, str]) -> bool:
    """A row without a name is a heading, unless it has numbers."""
    named = cell_at(cells, brokers_at)
    return bool(named) or any(is_number(plain(value)) for _, value in _figures(cells, periods))


def _unit_line(labels: list[str], cells: list[str]) -> dict[str, str]:
    """The measure, currency and unit of a line such as "REVENUE - Consolidated USD Millions"."""
    found = _UNIT_LINE.fullmatch(next(filter(None, labels), ""))
    return found.groupdict("") if found and (found["unit"] or cells[0]) else {}


def _periods(cells: list[str]) -> dict[int, str]:
    if not _PERIOD.search("|".join(cells)):  # Most rows, and much sooner told.
        return {}
    return {at: cell.strip() for at, cell in enumerate(cells) if _PERIOD.fullmatch(cell.strip())}


def _figures(cells: list[str], periods: dict[int, str]) -> Iterator[tuple[str, str]]:
    for column, value in enumerate(cells):
        if value not in _NO_VALUE and (period := periods.get(column)):
            grouped = "," in value and re.fullmatch(r"-?\d{1,3}(,\d{3})+(\.\d+)?", value)
            yield period, value.replace(",", "") if grouped else value


def _expected(entries: list[Entry], report: date) -> list[Entry]:
    """The next report is about the last unreported period to have ended by then."""
    ends = {
        text: parse_period(text, "", 0) for text in {cells["period_end"] for _, cells in entries}
    }
    reported = [ends[cells["period_end"]] for _, cells in entries if "actual" in cells]
    latest = max(filter(None, reported), default=date.min)
    due: dict[date, dict[tuple[str, str], int]] = defaultdict(dict)
    for line, cells in entries:
        end = ends[cells["period_end"]]
        if end and end > latest and -7 <= (report - end).days <= LONGEST_LAG:
            due[end][cells["measure"], cells["period_end"]] = line
    about = {"ticker": entries[0][1]["ticker"], "release_date": str(report)} if due else {}
    return [
        (line, about | {"measure": measure, "period_end": period})
        for (measure, period), line in due[max(due, default=report)].items()
    ]


def _date_in(text: str) -> date | None:
    return parse_date(found[0], "") if (found := _DATE.search(text)) else None


LAYOUT = Layout(
    "LSEG Workspace",
    ("Estimate Details", "Next Earning Report", "Contributor", "Current Analyst", "SmartEstimate"),
    read,
)
