"""The frame in which fits go from a worker to the spool and the tables."""

from itertools import accumulate, chain
from typing import Any

import polars as pl
import pyarrow as pa

_FLOATS = "discount consensus arithmetic_consensus forecast p_beat lower upper intercept unit tick"
_TEXTS = "fit_key ticker measure method status scale benchmark sampler details fingerprint currency"
_COLUMNS: dict[str, Any] = {
    **dict.fromkeys([*_TEXTS.split(), "history_key"], pl.String),
    **dict.fromkeys([*_FLOATS.split(), "trailing_beat_rate"], pl.Float64),
    **dict.fromkeys(["periods", "analysts", "eligible_analysts", "seed", "weights_of"], pl.Int64),
    **dict.fromkeys(["period_end", "expected_release"], pl.Date),
    **dict.fromkeys(["release_estimated", "calls_beat"], pl.Boolean),
}
_LISTS: dict[str, Any] = {
    "weighted_analysts": pl.String,
    "weights": pl.Float64,
    "gap_analysts": pl.String,
    "gap_periods": pl.Int32,
    "gap_estimates": pl.Float64,
}


def fits_frame(rows: list[dict[str, Any]]) -> pl.DataFrame:
    """What a row lacks is null, or an empty list."""
    plain = [
        pl.Series(name, [row.get(name) for row in rows], kind) for name, kind in _COLUMNS.items()
    ]
    lists = [_lists(name, [row.get(name, ()) for row in rows]) for name in _LISTS]
    return pl.DataFrame(plain + lists)


def _lists(name: str, lists: list[Any]) -> pl.Series:
    """From all their items at once. Polars would make a series of each list first."""
    offsets = pl.Series([0, *accumulate(map(len, lists))], dtype=pl.Int64)
    items = pl.Series(list(chain.from_iterable(lists)), dtype=_LISTS[name])
    return pl.Series(name, pa.LargeListArray.from_arrays(offsets.to_arrow(), items.to_arrow()))
