"""How far each published consensus had lately risen, by its period and its date."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from forecomb.windows.coding import find, paired


class Rises:
    """`chunks` are rows of the query consensus_rises, and `keys` are the panel's periods."""

    def __init__(self, keys: np.ndarray, chunks: Iterable[pl.DataFrame]) -> None:
        figures, rises = [np.empty(0, np.int64)], [np.empty(0)]
        for chunk in chunks:
            series, ends, days = chunk.drop("rise").cast(pl.Int64).to_numpy().T
            period, known = find(keys, paired(series, ends))
            figures.append(paired(period, days)[known])
            rises.append(chunk["rise"].to_numpy()[known])
        order = np.concatenate(figures).argsort()
        self._figures = np.concatenate(figures)[order]
        self._rises = np.append(np.concatenate(rises)[order], 0.0)

    def of(self, periods: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The rise of each period's consensus of that day, or zero. A day may be NaN."""
        wanted = paired(periods.astype(np.int64), np.nan_to_num(days).astype(np.int64))
        at, known = find(self._figures, wanted)
        return np.where(known & ~np.isnan(days), self._rises[at], 0.0)
