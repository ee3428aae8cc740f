"""A whole market as flat arrays, from which windows are cut in bulk. Dates are days since 1970."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from forecomb.months import to_day
from forecomb.settings import FitSettings
from forecomb.windows.coding import Codes, distinct, last_half
from forecomb.windows.duplicates import find_originals
from forecomb.windows.estimates import NEVER, UNSTATED, Estimates, Roster, Rows, folded
from forecomb.windows.periods import GAP, Periods
from forecomb.windows.rises import Rises
from forecomb.windows.screening.bases import Bases
from forecomb.windows.screening.screen import Screen

__all__ = ["NEVER", "Estimates", "Market", "Panel", "Roster", "build_panel"]


class Market(NamedTuple):
    """What a panel is built from. Chunks follow the order of the series."""

    codes: Codes
    identified: np.ndarray  # For each analyst.
    actuals: pl.DataFrame
    estimates: Iterable[pl.DataFrame]  # Visible at each release, as `Codes.estimates` takes them.
    estimate_days: Iterable[pl.DataFrame]  # A list for each period, even of those since revised.
    eve_estimates: Iterable[pl.DataFrame] | None = None  # For folds, if they differ.
    announced: pl.DataFrame | None = None  # The loaded dates of releases to come.
    # The estimates of some periods, each as they stood its `lead` of days before its release.
    earlier: Callable[[pl.DataFrame], Iterable[pl.DataFrame]] | None = None
    newest: date | None = None  # Of the whole market's data, if this is a part of it.
    periods: pl.DataFrame | None = None  # To be kept even with no standing estimate or actual.
    rises: Iterable[pl.DataFrame] = ()  # Of the published consensus.


@dataclass(frozen=True)
class Panel(Periods):
    """Periods, their estimates, and what screening made of both."""

    roster: Roster
    horizon: int  # Above 1 only in a panel that windows/horizons.py has made from another.
    history: Estimates  # As they stood when each period last had that horizon.
    history_day: np.ndarray  # That day: at horizon 1, the eve of the period's release.
    targets: Estimates  # As they stood when each period is forecast.
    estimate_days: np.ndarray  # Sorted; a period in the first half of each, and a day in the last.
    rises: Rises
    screen: Screen
    bases: Bases
    trusted: np.ndarray  # Whether a period's actual may be learnt from.
    original: np.ndarray  # The period itself, or the same period of a duplicate ticker.
    announced: np.ndarray  # The loaded date of a release to come, or NEVER. Live runs only.
    read_earlier: Callable[[np.ndarray, np.ndarray], Rows]  # Of sorted periods, each on its day.
    newest_elsewhere: int  # The day of the newest data, if some tickers are left out.
    # By series, what the values were divided by for splits after the panel's day. It is 1 except
    # in windows/replay.py, whose panels are all on the share basis of the last day.
    later_splits: np.ndarray
    whole: "Panel | None" = None  # In such a replay, the panel of the last day.
    later: dict[int, "Panel"] = field(default_factory=dict, init=False)  # Kept by `at_horizon`.

    @cached_property
    def data_days(self) -> np.ndarray:
        """Every day on which some row is dated, after one that is before them all."""
        others = np.array([-NEVER, self.newest_elsewhere])
        return distinct(others, self.release, last_half(self.estimate_days))

    @cached_property
    def usable(self) -> np.ndarray:
        """Whether a period, once released, may be in a window."""
        return self.trusted & self.history.has_consensus

    @cached_property
    def trains(self) -> np.ndarray:
        """Whether a period, once released, may teach what is pooled over series."""
        return self.usable & (self.original == np.arange(len(self.original)))

    @property
    def longest_gap(self) -> int:
        """The most days between two periods of one window."""
        return GAP if self.screen.on else NEVER


def build_panel(market: Market, settings: FitSettings) -> Panel:
    codes, names = market.codes, market.codes.analysts["analyst"]
    outside = set(map(folded, settings.outside_consensus))
    inside = np.array([not outside or folded(name) not in outside for name in names], dtype=bool)
    roster = Roster(names.to_numpy(), market.identified, inside)
    actuals, coded = codes.actuals(market.actuals), codes.estimates(market.estimates)
    keys = distinct(coded.period, actuals["key"].to_numpy(), codes.keys(market.periods))
    periods = _periods(codes, keys, actuals)
    rows = codes.among(keys, coded)

    screen = Screen(periods, roster, rows, settings.screen == "on")
    targets = history = screen.estimates(rows, periods.eves(), released=True)
    bases = Bases(periods, screen, rows.take(roster.peers(rows)), history)
    if market.eve_estimates is not None:
        eve = codes.among(keys, codes.estimates(market.eve_estimates))
        targets = screen.estimates(eve, periods.eves())
    elif periods.currencies:  # Until its release, a period's currency is that of its estimates.
        targets = screen.estimates(rows, periods.eves())

    def read_earlier(wanted: np.ndarray, days: np.ndarray) -> Rows:
        chunks: Iterable[pl.DataFrame] = ()
        if market.earlier and len(wanted):
            release = np.minimum(periods.release[wanted], to_day(date.max))  # See last_day_seen.
            numbers = {"series": periods.series[wanted], "lead": release - days}
            chunks = market.earlier(periods.named(wanted).with_columns(**numbers))
        return codes.among(keys, codes.estimates(chunks))

    return Panel(
        **vars(periods),
        roster=roster,
        horizon=1,
        history=history,
        history_day=periods.eves(),
        targets=targets,
        estimate_days=codes.days(keys, market.estimate_days),
        rises=Rises(keys, market.rises),
        screen=screen,
        bases=bases,
        trusted=~(bases.off & screen.on),
        original=find_originals(periods, history),
        announced=codes.releases(keys, market.announced),
        read_earlier=read_earlier,
        newest_elsewhere=to_day(market.newest) if market.newest else -NEVER,
        later_splits=np.ones(len(codes.names)),
    )


def _periods(codes: Codes, keys: np.ndarray, actuals: pl.DataFrame) -> Periods:
    released = np.searchsorted(keys, actuals["key"].to_numpy())
    release, actual = np.full(len(keys), NEVER), np.full(len(keys), np.nan)
    currency = np.full(len(keys), UNSTATED, dtype=np.int16)
    release[released] = actuals["release_date"].cast(pl.Int32).to_numpy()
    actual[released] = actuals["actual"].to_numpy()
    currency[released] = actuals["currency"].to_numpy()
    assumed = np.zeros(len(keys), dtype=bool)
    assumed[released] = actuals["date_assumed"].to_numpy()
    return Periods(
        names=codes.names,
        currencies=codes.currencies,
        start=np.searchsorted(keys >> 32, np.arange(len(codes.names) + 1)),
        series=keys >> 32,
        period_end=last_half(keys),
        release=release,
        actual=actual,
        actual_currency=currency,
        release_assumed=assumed,
    )
