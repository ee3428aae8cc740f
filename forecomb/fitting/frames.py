"""The frame in which fits go from a worker to the spool and the tables."""

from collections.abc import Sequence, Sized
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

_OF_WINDOWS: dict[str, Any] = {
    **dict.fromkeys(["ticker", "measure", "scale", "benchmark", "currency"], pl.String),
    **dict.fromkeys(["fingerprint", "history_key", "roster"], pl.String),
    **dict.fromkeys(["consensus", "arithmetic_consensus", "unit", "tick"], pl.Float64),
    **dict.fromkeys(["horizon", "periods", "analysts", "eligible_analysts"], pl.Int64),
    **dict.fromkeys(["period_end", "expected_release"], pl.Date),
    **dict.fromkeys(["trailing_beat_rate", "stated_unit"], pl.Float64),
    "release_estimated": pl.Boolean,
}
_OF_ROWS: dict[str, Any] = {
    **dict.fromkeys(["fit_key", "method", "status", "sampler", "details"], pl.String),
    **dict.fromkeys(["fallback_reason", "suspect_reason"], pl.String),
    **dict.fromkeys(["discount", "forecast", "p_beat", "lower", "upper", "intercept"], pl.Float64),
    "surprise_score": pl.Float64,
    **dict.fromkeys(["seed", "weights_of"], pl.Int64),
    **dict.fromkeys(["calls_beat", "reapplied"], pl.Boolean),
}
_LISTS: dict[str, Any] = {
    "weights": np.float64,
    "summary": np.float32,
    "gap_analysts": np.int32,
    "gap_periods": np.int32,
    "gap_estimates": np.float64,
}


class Row(NamedTuple):
    """One prediction. The arrays' analysts are those of its window's roster, in that order."""

    window: int
    fit_key: str
    method: str
    discount: float | None
    seed: int
    status: str
    fallback_reason: str | None
    suspect_reason: str | None
    calls_beat: bool | None
    p_beat: float | None
    forecast: float | None
    lower: float | None
    upper: float | None
    surprise_score: float | None
    sampler: str | None
    details: str | None
    weights_of: int | None = None
    reapplied: bool = False
    intercept: float | None = None
    weights: np.ndarray | None = None  # NaN for an analyst that the method left out.
    summary: np.ndarray | None = None
    gap_analysts: np.ndarray | None = None
    gap_periods: np.ndarray | None = None
    gap_estimates: np.ndarray | None = None


def fits_frame(windows: Sequence[dict[str, Any]], rows: Sequence[Row]) -> pl.DataFrame:
    """Each row beside its window's columns. `names` is null in rows that have no weights."""
    columns = dict(zip(Row._fields, zip(*rows, strict=True), strict=True))
    at = pl.Series(columns["window"])
    shared = pl.DataFrame(
        [pl.Series(name, [w[name] for w in windows], kind) for name, kind in _OF_WINDOWS.items()]
    )
    lists = {name: _numbers(name, columns[name], kind) for name, kind in _LISTS.items()}
    rosters = [w["names"] for w in windows]
    names = _lists("names", rosters, pl.Series([*chain(*rosters)], dtype=pl.String))
    weighted = pl.select(pl.when(lists["weights"].is_not_null()).then(at)).to_series()
    plain = [pl.Series(name, columns[name], kind) for name, kind in _OF_ROWS.items()]
    return shared[at].with_columns(*plain, *lists.values(), names.gather(weighted))


def _numbers(name: str, arrays: Sequence[np.ndarray | None], kind: Any) -> pl.Series:
    items = np.concatenate([np.empty(0, kind), *(each for each in arrays if each is not None)])
    return _lists(name, arrays, pl.Series(items.astype(kind, copy=False), nan_to_null=True))


def _lists(name: str, lists: Sequence[Sized | None], items: pl.Series) -> pl.Series:
    """A column of lists, built from their joined items. Polars is slow to take them one by one."""
    sizes = [0 if each is None else len(each) for each in lists]
    offsets = pl.Series([0, *accumulate(sizes)], dtype=pl.Int64).to_arrow()
    missing = pl.Series([each is None for each in lists]).to_arrow()
    return pl.Series(name, pa.LargeListArray.from_arrays(offsets, items.to_arrow(), mask=missing))
