"""A whole market as flat arrays, from which windows are cut in bulk. Dates are days since 1970."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from forecomb.settings import FitSettings

NEVER = np.iinfo(np.int32).max  # The release date of a period without an actual.
_SERIES = ["ticker", "measure"]
_OFFSET = 1 << 31  # Keeps dates before 1970 positive within a period's key.


@dataclass(frozen=True)
class Roster:
    """All analysts, sorted by name. Everywhere else an analyst is an index into these."""

    names: np.ndarray
    identified: np.ndarray
    in_consensus: np.ndarray


@dataclass(frozen=True)
class Estimates:
    """One estimate for each analyst and period. Period p has rows `start[p]` to `start[p + 1]`."""

    start: np.ndarray
    analyst: np.ndarray
    value: np.ndarray
    day: np.ndarray
    # One entry for each period:
    has_consensus: np.ndarray
    positive: np.ndarray
    arithmetic: np.ndarray
    geometric: np.ndarray
    newest_day: np.ndarray

    def rows(self, period: int) -> slice:
        return slice(self.start[period], self.start[period + 1])


@dataclass(frozen=True)
class Panel:
    """Periods sorted by series and date. Series s has periods `start[s]` to `start[s + 1]`."""

    names: list[tuple[str, str]]  # Each series' ticker and measure.
    roster: Roster
    start: np.ndarray
    series: np.ndarray
    period_end: np.ndarray
    release: np.ndarray
    actual: np.ndarray
    history: Estimates  # As they stood at each release.
    targets: Estimates  # As they stood when each period is forecast.


def build_panel(
    series: pl.DataFrame,
    analysts: pl.DataFrame,
    actuals: pl.DataFrame,
    history: Iterable[pl.DataFrame],
    targets: Iterable[pl.DataFrame] | None,
    settings: FitSettings,
) -> Panel:
    """`series` and `analysts` are sorted, and the chunks of estimates follow the series' order.

    Without `targets`, periods are forecast from the estimates of `history`.
    """
    names = analysts["analyst"]
    outside = names.is_in(settings.outside_consensus).to_numpy()
    roster = Roster(names.to_numpy(), analysts["identified"].to_numpy(), ~outside)
    series = series.with_row_index("series")
    coded = _code(history, series, names)
    actuals = actuals.join(series, on=_SERIES).with_columns(key=_key())
    keys = np.union1d(coded[0], actuals["key"].to_numpy())
    released = np.searchsorted(keys, actuals["key"].to_numpy())
    release, actual = np.full(len(keys), NEVER), np.full(len(keys), np.nan)
    release[released] = actuals["release_date"].cast(pl.Int32).to_numpy()
    actual[released] = actuals["actual"].to_numpy()
    settled = _arrange(keys, roster, *coded)
    return Panel(
        names=series.select(_SERIES).rows(),
        roster=roster,
        start=np.searchsorted(keys >> 32, np.arange(series.height + 1)),
        series=keys >> 32,
        period_end=(keys & 0xFFFFFFFF) - _OFFSET,
        release=release,
        actual=actual,
        history=settled,
        targets=_arrange(keys, roster, *_code(targets, series, names)) if targets else settled,
    )


def _key() -> pl.Expr:
    """One integer that sorts periods by series, then by date."""
    days = pl.col("period_end").cast(pl.Int64)
    return pl.col("series").cast(pl.Int64) * (1 << 32) + days + _OFFSET


def _code(
    chunks: Iterable[pl.DataFrame], series: pl.DataFrame, analysts: pl.Series
) -> list[np.ndarray]:
    """Period keys, analysts, values and days, sorted by period and analyst."""
    codes = analysts.to_frame().with_row_index("code")
    columns: list[list[np.ndarray]] = [[np.empty(0, kind)] for kind in ("i8", "i4", "f8", "i4")]
    for chunk in chunks:
        coded = (
            chunk.join(series, on=_SERIES)
            .join(codes, on="analyst")
            .select(
                _key().alias("key"),
                pl.col("code").cast(pl.Int32),
                "estimate",
                pl.col("estimate_date").cast(pl.Int32),
            )
            .sort("key", "code")
        )
        for parts, column in zip(columns, coded.iter_columns(), strict=True):
            parts.append(column.to_numpy())
    return [np.concatenate(parts) for parts in columns]


def _arrange(
    periods: np.ndarray,
    roster: Roster,
    key: np.ndarray,
    analyst: np.ndarray,
    value: np.ndarray,
    day: np.ndarray,
) -> Estimates:
    known = np.isin(key, periods)
    if not known.all():
        key, analyst, value, day = key[known], analyst[known], value[known], day[known]
    period = np.searchsorted(periods, key)
    newest_day = np.full(len(periods), -NEVER, dtype=day.dtype)
    np.maximum.at(newest_day, period, day)
    counted = roster.in_consensus[analyst]
    count, arithmetic, geometric = _means(period[counted], value[counted], len(periods))
    return Estimates(
        start=np.searchsorted(period, np.arange(len(periods) + 1)),
        analyst=analyst,
        value=value,
        day=day,
        has_consensus=count > 0,
        positive=np.bincount(period[value <= 0], minlength=len(periods)) == 0,
        arithmetic=arithmetic,
        geometric=geometric,
        newest_day=newest_day,
    )


def _means(period: np.ndarray, value: np.ndarray, periods: int) -> tuple[np.ndarray, ...]:
    """Each period's count, arithmetic mean and, if all its values are positive, geometric mean."""
    # Summed in order of size, so that even the last bit does not depend on the analysts' names.
    value = value[np.lexsort((value, period))]
    count = np.bincount(period, minlength=periods)
    least = np.ones(periods)
    least[count > 0] = value[(count.cumsum() - count)[count > 0]]
    positive = (least > 0)[period]
    ratios = np.divide(value, least[period], out=np.ones(len(value)), where=positive)
    divisor = np.maximum(count, 1)
    mean_log = np.bincount(period, np.log(ratios, out=ratios), periods) / divisor
    return count, np.bincount(period, value, periods) / divisor, least * np.exp(mean_log)
