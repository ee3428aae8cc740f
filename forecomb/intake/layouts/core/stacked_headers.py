"""Headers that run over two or three rows, and what each column's says."""

from typing import NamedTuple

from forecomb.intake.formats.table import Line, Table
from forecomb.intake.headers import header_score, meaning
from forecomb.intake.layouts.core.grid import (
    header_line,
    is_number,
    is_part_of_year,
    is_period,
    plain,
)
from forecomb.intake.layouts.core.measures import measure_and_role
from forecomb.intake.values.units import is_unit
from forecomb.settings import IntakeSettings

MOST_ROWS = 3
_KEYS = (
    "ticker",
    "period_end",
    "analyst",
    "broker",
    "measure",
    "release_date",
    "estimate_date",
    "date",
)


class Heading(NamedTuple):
    """`parts` has each column's words, from the top down. The data starts after `last_line`."""

    title: list[Line]
    parts: list[list[str]]
    last_line: int


def find_heading(table: Table, settings: IntakeSettings) -> Heading:
    line = header_line(table)
    if not line:
        return Heading([], [[plain(each)] if plain(each) else [] for each in table.header], 0)
    rows = [list(map(plain, cells)) for _, cells in table.top]
    lines = [each for each, _ in table.top]
    first = lines.index(line)
    if header_score(table.header, settings) < 2:  # A row of periods need name no role at all.
        first = next((at for at, cells in enumerate(rows) if _is_row_of_periods(cells)), first)
    last = first
    while last - first < MOST_ROWS - 1:
        if last + 1 < len(rows) and _continues(rows[first : last + 1], rows[last + 1], settings):
            last += 1
        elif first and _precedes(rows[first - 1], rows[first], settings):
            first -= 1
        else:
            break
    return Heading(table.top[:first], _parts(rows[first : last + 1], settings), lines[last])


def role_of(text: str, settings: IntakeSettings) -> str:
    return found[0] if (found := meaning(text, settings)) else ""


def _is_row_of_periods(cells: list[str]) -> bool:
    periods = sum(is_period(cell) or is_part_of_year(cell) for cell in cells if cell)
    return periods > 1 and not any(map(is_number, cells))


def _is_known(text: str, settings: IntakeSettings) -> bool:
    named = role_of(text, settings) or measure_and_role(text) or is_unit(text)
    return bool(named) or is_period(text) or is_part_of_year(text)


def _continues(above: list[list[str]], row: list[str], settings: IntakeSettings) -> bool:
    """Whether a row is more of the header. A row of data has a ticker, an analyst or a number."""
    padded = [cells + [""] * (len(row) - len(cells)) for cells in above]
    new = [
        (at, cell)
        for at, cell in enumerate(row)
        if cell and cell not in (each[at] for each in padded)
    ]
    if not new or (len(new) == 1 and new[0][0] == 0) or any(is_number(cell) for _, cell in new):
        return False
    for at, cell in new:
        over = padded[-1][at]
        joined = role_of(f"{over} {cell}", settings)
        if joined:
            continue
        if role_of(over, settings) in _KEYS or (is_period(over) and is_period(cell)):
            return False
        if at == 0 and role_of(cell, settings) not in _KEYS and not is_part_of_year(cell):
            return False
    return any(_is_known(cell, settings) for _, cell in new) or any(
        role_of(f"{padded[-1][at]} {cell}", settings) or measure_and_role(padded[-1][at])
        for at, cell in new
    )


def _precedes(row: list[str], below: list[str], settings: IntakeSettings) -> bool:
    """Whether a row is the start of the header, and not a title."""
    pairs = [(cell, under) for cell, under in zip(row, below, strict=False) if cell]
    if not any(row[1:]) or any(is_number(cell) for cell, _ in pairs):
        return False
    for cell, under in pairs:
        joined = cell == under or role_of(f"{cell} {under}", settings)
        if role_of(under, settings) in ("ticker", "analyst", "broker", "period_end") and not joined:
            return False
    words = [cell for cell in below if cell]
    return len(set(words)) < len(words) or all(
        (
            _is_known(cell, settings)
            and (not is_period(cell) or cell.isdigit() or is_part_of_year(under))
        )
        or role_of(f"{cell} {under}", settings)
        for cell, under in pairs
    )


def _parts(rows: list[list[str]], settings: IntakeSettings) -> list[list[str]]:
    """A blank stands for the cell to its left, as long as the cells above it do too."""
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    parts: list[list[str]] = []
    spans = [""] * len(rows)
    for column in zip(*rows, strict=True):
        for depth, cell in enumerate(column):
            if cell and cell != spans[depth]:
                spans[depth:] = [cell] + [""] * (len(rows) - depth - 1)
        lowest = max((depth for depth, cell in enumerate(column) if cell), default=-1)
        # A key's header covers its own column alone.
        words = [
            cell or ("" if role_of(span, settings) in _KEYS else span)
            for cell, span in zip(column[: lowest + 1], spans, strict=False)
        ]
        parts.append(list(dict.fromkeys(filter(None, words))))
    return parts
