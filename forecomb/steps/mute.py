"""Mute a known warning for some series, or lift the mute."""

from collections.abc import Collection
from datetime import date

import polars as pl

from forecomb import clock
from forecomb.errors import ForecombError, listed, one_line, suggest
from forecomb.measures import standard_name
from forecomb.reporting.alerts import OF_A_SERIES
from forecomb.store import market, mutes, snapshot
from forecomb.store.database import Database
from forecomb.store.tickers import known_tickers


def mute(
    database: Database,
    tickers: Collection[str],
    warning: str,
    measure: str | None,
    reason: str,
    until: date,
) -> pl.DataFrame:
    """Returns the series that were muted: with no `measure`, all that the tickers have."""
    warning = _checked(warning)
    if not reason.strip():
        raise ForecombError("A mute needs a reason.", "Say in --reason why the warning is known.")
    if until < clock.today():
        raise ForecombError(f"{until} is in the past.", "Give --until today or a later day.")
    database.check()
    with database.exclusive():
        named = known_tickers(database, tickers)
        series = market.series(database).filter(pl.col("ticker").is_in(named))
        if measure:
            measure, known = standard_name(measure), set(series["measure"])
            if measure not in known:
                raise ForecombError(
                    f'There is no measure "{measure}" for {listed(named)}.', suggest(measure, known)
                )
            series = series.filter(measure=measure)
        rows = series.select("ticker", "measure", warning=pl.lit(warning)).sort(mutes.KEY)
        mutes.change(database, rows, one_line(reason.strip()), until)
        snapshot.publish(database)
    return rows


def unmute(
    database: Database, tickers: Collection[str], warning: str | None, measure: str | None
) -> pl.DataFrame:
    """Returns the mutes that were lifted: with no `warning` or `measure`, those of any."""
    database.check()
    with database.exclusive():
        rows = mutes.standing(database)
        # A muted ticker may have left the data since, by a retraction or a new name.
        typed, muted = {each.upper() for each in tickers}, set(rows["ticker"])
        named = [*sorted(typed & muted), *known_tickers(database, typed - muted)]
        rows = rows.filter(pl.col("ticker").is_in(named))
        if warning:
            rows = rows.filter(warning=_checked(warning))
        if measure:
            rows = rows.filter(measure=standard_name(measure))
        if rows.is_empty():
            raise ForecombError(
                f"There is no such mute for {listed(named)}.", "`forecomb list mutes` shows them."
            )
        mutes.change(database, rows, None, None)
        snapshot.publish(database)
    return rows


def _checked(warning: str) -> str:
    """The warning's name, which may be given as its event's."""
    name = warning.removeprefix("forecomb.")
    if name not in OF_A_SERIES:
        raise ForecombError(
            f'"{warning}" is not a warning about a series, and only those can be muted.',
            f"Choose from: {listed(OF_A_SERIES)}.",
        )
    return name
