"""What Bloomberg's two survey layouts share, so that they load as one series."""

import re

from forecomb import clock
from forecomb.intake.formats.table import Line, Table
from forecomb.intake.layouts.core.grid import plain
from forecomb.intake.layouts.core.reading import Reading
from forecomb.intake.layouts.core.rearranging import by_headers, listed_as
from forecomb.intake.layouts.core.roles import require
from forecomb.intake.values.unnamed import unnamed
from forecomb.settings import IntakeSettings

MEASURE = "value"
_TICKER = re.compile(r"[A-Z][A-Z0-9 %&$/.+-]{1,11}( (?i:index))?")
EARLY_DAYS = 31  # A survey of businesses is published within the month that it is about.


def series(table: Table, heading: list[Line], settings: IntakeSettings) -> dict[str, str]:
    """The ticker is the last title that looks like one, with or without its "Index"."""
    titles = [next(filter(None, map(plain, cells)), "") for _, cells in heading]
    title = ([*filter(_TICKER.fullmatch, titles)] or titles or [""])[-1]
    if not title:
        require(table, {}, ["ticker"], settings)
    ticker = re.sub(r"(?i) index$", "", title) or settings.ticker
    return {"ticker": ticker, "measure": settings.measure or MEASURE}


def forecaster(economist: str, firm: str, place: int, about: dict[str, str]) -> dict[str, str]:
    """The person, who keeps a record on changing firms; or else the firm."""
    economist, firm = (plain(name).strip("-") for name in (economist, firm))
    analyst = economist or firm or unnamed(place, about["ticker"], about["measure"])
    return {"analyst": analyst, "broker": firm}


def as_shown(cell: str) -> str:
    """The k of 180k is the series' unit, which the forecasters' 180 leaves out."""
    return re.sub(r"(?i)(?<=\d) ?[kmbt]$", "", cell)


def survey(table: Table, entries: list[tuple[int, dict[str, str]]]) -> Reading:
    return by_headers(listed_as(table, entries), exported=clock.today(), early_days=EARLY_DAYS)
