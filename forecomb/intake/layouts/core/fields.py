"""Read each column of a table by its role."""

from dataclasses import replace

import polars as pl

from forecomb.intake.formats.table import Table, by_distinct
from forecomb.intake.layouts.core.reading import Reading
from forecomb.intake.values import names
from forecomb.intake.values.dates import read_dates, read_times
from forecomb.intake.values.numbers import read_numbers
from forecomb.intake.values.supplied import supplied, supplied_date
from forecomb.settings import IntakeSettings

DATES = (
    "period_end",
    "estimate_date",
    "release_date",
    "consensus_date",
    "activation_date",
    "event_date",
    "stop_date",
    "exclusion_date",
    "exclusion_end",
)
_NUMBERS = ("estimate", "actual", "consensus", "analysts", "high", "low")
_NAMES = {
    "ticker": names.tickers,
    "measure": names.measures,
    "analyst": names.ids,
    "broker": names.ids,
    "fpi": lambda text: names.ids(text).str.to_uppercase(),
    "periodicity": lambda text: text.str.to_uppercase(),
    "event": names.blank_to_null,
    "ratio": names.blank_to_null,
    "new_ticker": names.tickers,
    "currency": names.currencies,
    "estimate_currency": names.currencies,
    "reporting_currency": names.currencies,
    "actual_currency": names.currencies,
}


def without_rows(table: Table, dropped: pl.Series) -> Table:
    return replace(table, cells=table.cells.filter(~dropped)) if dropped.any() else table


def read_fields(table: Table, reading: Reading, settings: IntakeSettings) -> pl.DataFrame:
    """A column for each role, null where absent or unreadable, and `given_*` for the cell's text.

    A wide table's estimates are named by their column's position, as `estimate_3`.
    """
    roles = reading.roles
    nothing = pl.repeat(None, table.cells.height, dtype=pl.String, eager=True)
    defaults = {"ticker": settings.ticker, "measure": settings.measure or names.REVENUE}
    columns: dict[str, pl.Series] = {}
    for role, tidy in _NAMES.items():
        if role in roles:
            columns[role] = by_distinct(table.text(roles[role]), tidy)
        elif role in defaults:
            columns[role] = by_distinct(nothing.fill_null(defaults[role].strip()), tidy)
        else:
            columns[role] = nothing

    dates = read_dates(table, {role: roles[role] for role in DATES if role in roles}, settings)
    for role in DATES:
        read = dates.get(role)
        columns[f"given_{role}"] = nothing if read is None else read["given"]
        columns[role] = nothing.cast(pl.Date) if read is None else read["value"]
    for moment in ("estimate", "release", "activation"):
        columns |= _time_fields(table, roles, moment, dates.get(f"{moment}_date"))

    valued = {role: roles[role] for role in _NUMBERS if role in roles}
    valued |= {f"estimate_{column}": column for column in reading.analyst_columns}
    numbers = read_numbers(table, list(valued.values()), settings) if valued else {}
    for name in _NUMBERS:
        columns |= {f"given_{name}": nothing, f"sign_{name}": nothing, name: nothing.cast(float)}
    for name, column in valued.items():
        given, sign, value = numbers[column].select("given", "currency", "value")
        columns |= {f"given_{name}": given, f"sign_{name}": sign, name: value}

    frame = pl.DataFrame(columns)
    for role in _suppliable(reading):
        if role not in roles and supplied(role, settings):
            frame = frame.with_columns(supplied_date(role, settings).alias(role))
    return frame


def _suppliable(reading: Reading) -> list[str]:
    """A withdrawal without an estimate date applies to any, and must not be given one."""
    if reading.has_withdrawals or reading.exported:
        return ["period_end"]
    alone = [] if reading.has_estimates else ["consensus_date"]
    return ["period_end", "estimate_date", "release_date", *alone]


def _time_fields(
    table: Table, roles: dict[str, int], moment: str, day: pl.DataFrame | None
) -> dict[str, pl.Series]:
    """A time and its offset: from a column of their own, or else from the date's."""
    nothing = pl.repeat(None, table.cells.height, dtype=pl.String, eager=True)
    time, offset, unreadable = nothing.cast(pl.Time), nothing.cast(pl.Int16), nothing
    if day is not None:
        time, offset = day["time"], day["offset"]
    if f"{moment}_time" in roles:
        read = by_distinct(table.text(roles[f"{moment}_time"]), read_times)
        # The zone of a bare date, as a program wrote it, says nothing of a time given apart.
        offset = read["offset"].fill_null(offset.set(time.is_null(), None))
        time = read["time"].fill_null(time)
        unreadable = read.select(pl.when(~pl.col("readable")).then("given")).to_series()
    return {
        f"{moment}_time": time,
        f"{moment}_offset": offset,
        f"unreadable_{moment}_time": unreadable,
    }
