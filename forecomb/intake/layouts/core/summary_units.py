"""Putting a survey's summary in the unit of its forecasters' cells.

The two can differ: a spreadsheet that saves the export again turns a median of 0.3% into 0.003,
and leaves the forecasters' 0.3. The summary is of those forecasters, so they show its unit.
"""

import re
from collections.abc import Iterable
from decimal import Context, Decimal
from statistics import median

from forecomb.intake.formats.table import native_number
from forecomb.intake.layouts.core.grid import plain

_FACTORS = [Decimal(10) ** power for power in (2, -2, 3, -3, 6, -6)]
_TIDY = Context(prec=14)  # Drops the noise that a division by 100 leaves in a float.
CLEARLY_NEARER = 4  # How many times nearer to the forecasters another unit must bring a summary.
ACTUAL_REACH = 10  # An actual is within this many ranges of the estimates from their median.

Figure = tuple[str, Decimal]  # A summary's cell, and what the forecasters' cells say it should be.


def numbers(cells: Iterable[str]) -> list[Decimal]:
    """Those of the cells that are plainly numbers."""
    found = []
    for cell in cells:
        try:
            found.append(_TIDY.create_decimal(re.sub(r" ?%$", "", plain(cell))))
        except ArithmeticError:
            continue
    return [number for number in found if number.is_finite() and abs(number.adjusted()) < 30]


def factor_of(figures: Iterable[Figure]) -> Decimal:
    pairs = [(shown, expected) for cell, expected in figures for shown in numbers([cell])]

    def distance(factor: Decimal) -> Decimal:
        return sum((abs(shown * factor - expected) for shown, expected in pairs), Decimal(0))

    best, same = min(_FACTORS, key=distance), Decimal(1)
    # Forecasters who all say 0 are near to any summary that is made small enough.
    size = sum(abs(expected) for _, expected in pairs)
    return best if CLEARLY_NEARER * distance(best) < min(distance(same), size) else same


def times(cell: str, factor: Decimal) -> str:
    found = numbers([cell]) if factor != 1 else []
    return native_number(float(found[0] * factor)) if found else cell


def lone_actual(cell: str, factor: Decimal, estimates: list[Decimal]) -> str | None:
    """An actual in the summary's unit or in the forecasters'; None if it could be in either."""
    if factor == 1 or not any(found := numbers([cell])):
        return cell
    places = max(1, *map(_places, estimates))
    middle, spread = median(estimates), max(max(estimates) - min(estimates), Decimal(10) ** -places)
    reach = max(ACTUAL_REACH * spread, abs(middle) / 2)
    fits = [
        each
        for each in (Decimal(1), factor)
        if _places(found[0] * each) <= places and abs(found[0] * each - middle) <= reach
    ]
    return times(cell, fits[0]) if len(fits) == 1 else None


def _places(number: Decimal) -> int:
    return -int(number.normalize().as_tuple().exponent)
