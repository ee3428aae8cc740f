"""Turn data frames of names and dates into arrays of integers.

A period's key is `paired(series, period_end)`, so sorted keys are in the panel's order of periods.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from forecomb.windows.compiled import compiled
from forecomb.windows.estimates import NEVER, PUBLISHED, UNSTATED, Rows

_SERIES = ["ticker", "measure"]
_OFFSET = 1 << 31  # Keeps dates before 1970 positive within a key.
_NO_ROWS = Rows(*(np.empty(0, kind) for kind in ("i8", "i4", "f8", "i4", "i2", "?")))


def paired(index: Any, day: Any) -> Any:
    """Pack an index and a day into one integer, which sorts by the index and then by the day."""
    return index * (1 << 32) + day + _OFFSET


_KEY = paired(pl.col("series").cast(pl.Int64), pl.col("period_end").cast(pl.Int64))


def last_half(keys: np.ndarray) -> np.ndarray:
    """The day that `paired` packed into each key."""
    return (keys & 0xFFFFFFFF) - _OFFSET


def distinct(*parts: np.ndarray) -> np.ndarray:
    """The distinct values of all the parts, sorted.

    Equal values mostly come in runs, so dropping repeats before the sort saves most of its time.
    """

    def firsts(values: np.ndarray) -> np.ndarray:
        return values[np.append(True, values[1:] != values[:-1])[: len(values)]]

    return firsts(np.sort(firsts(np.concatenate(parts))))


class Codes:
    """Numbers the series and analysts in the order given, and currencies as they first appear."""

    def __init__(self, series: pl.DataFrame, analysts: pl.Series) -> None:
        self.names: list[tuple[str, str]] = series.select(_SERIES).rows()
        self.currencies: list[str] = []
        self.series = series.with_row_index("series")
        self.analysts = analysts.to_frame().with_row_index("code")

    def actuals(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The actuals, with each one's period key and currency code."""
        return self._keyed(frame).with_columns(self._currency(frame))

    def keys(self, periods: pl.DataFrame | None) -> np.ndarray:
        """The keys of periods that are given by their ticker, measure and period_end."""
        return np.empty(0, np.int64) if periods is None else self._keyed(periods)["key"].to_numpy()

    def standing(self, estimates: pl.DataFrame) -> pl.DataFrame:
        """Turn a frame of estimates, one for each analyst and period, into a chunk."""
        return (
            estimates.join(self.series, on=_SERIES)
            .join(self.analysts, on="analyst", how="left")
            .with_columns(holds=True, made=pl.lit(0, pl.Int64), loaded=pl.lit(0, pl.Int64))
        )

    def estimates(self, chunks: Iterable[pl.DataFrame]) -> Rows:
        """Keep each analyst's newest estimate for each period, unless withdrawn or too old.

        A row with no analyst is a published consensus. The result's `period` holds keys, which
        `among` turns into indexes.
        """
        parts = [_NO_ROWS]
        for chunk in chunks:
            coded = chunk.select(
                _KEY,
                pl.col("code").cast(pl.Int32).fill_null(PUBLISHED),
                "estimate",
                pl.col("estimate_date").cast(pl.Int32),
                self._currency(chunk),
                *("date_assumed", "holds", "made", "loaded"),
            )
            *columns, holds, made, loaded = (each.to_numpy(writable=True) for each in coded)
            rows = Rows(*columns)
            by_period = rows.period.argsort(kind="stable")
            parts.append(rows.take(_newest(by_period, *rows[:3], holds, made, loaded)))
        return Rows(*map(np.concatenate, zip(*parts, strict=True)))

    @staticmethod
    def among(keys: np.ndarray, rows: Rows) -> Rows:
        """The rows whose period is in `keys`, with each key replaced by its index there."""
        period, known = find(keys, rows.period)
        return rows._replace(period=period).take(known)

    def days(self, keys: np.ndarray, chunks: Iterable[pl.DataFrame]) -> np.ndarray:
        """Every day on which a period had an estimate, as sorted `paired(period, day)` keys."""
        parts = [np.empty(0, np.int64)]
        for chunk in map(self._keyed, chunks):
            period, known = find(keys, chunk["key"].to_numpy())
            days = chunk["estimate_date"].filter(known)
            periods = np.repeat(period[known], days.list.len().to_numpy())
            parts.append(paired(periods, days.explode().cast(pl.Int64).drop_nulls().to_numpy()))
        return np.sort(np.concatenate(parts))

    def releases(self, keys: np.ndarray, frame: pl.DataFrame | None) -> np.ndarray:
        """Each period's release date in the frame, or NEVER."""
        days = np.full(len(keys), NEVER)
        if frame is not None:
            frame = self._keyed(frame)
            period, known = find(keys, frame["key"].to_numpy())
            days[period[known]] = frame["release_date"].cast(pl.Int32).to_numpy()[known]
        return days

    def _keyed(self, frame: pl.DataFrame) -> pl.DataFrame:
        return frame.join(self.series, on=_SERIES).with_columns(key=_KEY)

    def _currency(self, frame: pl.DataFrame) -> pl.Expr:
        names = frame["currency"].drop_nulls().unique().sort()
        self.currencies += [name for name in names if name not in self.currencies]
        if names.is_empty():
            return pl.repeat(UNSTATED, pl.len(), dtype=pl.Int16).alias("currency")
        codes = {name: code for code, name in enumerate(self.currencies)}
        return pl.col("currency").replace_strict(codes, default=UNSTATED, return_dtype=pl.Int16)


@compiled
def _newest(
    by_period: np.ndarray,
    period: np.ndarray,
    analyst: np.ndarray,
    value: np.ndarray,
    holds: np.ndarray,
    made: np.ndarray,
    loaded: np.ndarray,
) -> np.ndarray:
    """The indexes of the rows that stand, sorted by period and then by value.

    An analyst's newest row is the one with the latest `made`, and then the latest `loaded`. It
    stands if it `holds`. `by_period` lists the rows in order of period. The SQL macro
    standing_estimates applies the same rule, but DuckDB's sort takes ten times as long.
    """
    highest_code = 0
    for code in analyst:
        highest_code = max(highest_code, code)
    # One slot for each analyst, and a last one for PUBLISHED, which is -1.
    newest, chosen = np.full(highest_code + 2, -1), np.empty(len(period), np.int64)
    start = count = 0
    while start < len(period):
        stop, first = start, count
        while stop < len(period) and period[by_period[stop]] == period[by_period[start]]:
            row, stop = by_period[stop], stop + 1
            previous = newest[analyst[row]]
            if previous < 0 or (made[row], loaded[row]) > (made[previous], loaded[previous]):
                newest[analyst[row]] = row
        for row in by_period[start:stop]:
            if newest[analyst[row]] == row and holds[row]:
                # Insertion sort by value: a period has only a few dozen rows.
                at, count = count, count + 1
                while at > first and value[chosen[at - 1]] > value[row]:
                    chosen[at], at = chosen[at - 1], at - 1
                chosen[at] = row
        for row in by_period[start:stop]:
            newest[analyst[row]] = -1
        start = stop
    return chosen[:count]


def find(keys: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each wanted key's index in the sorted `keys`, and whether it is there at all."""
    at = np.searchsorted(keys, wanted)
    return at, np.append(keys, -1)[at] == wanted
