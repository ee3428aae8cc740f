"""Each method's record by year, by size of surprise, by p_beat and by the strength of its call."""

import math
from itertools import pairwise

import polars as pl

from forecomb.evaluation.keys import METHOD, ON_THE_EVE, RECORD
from forecomb.evaluation.metrics import summarise

_METRICS = ["n", "hit_rate", "win_rate", "mae_ratio", "beat_rate", "mean_p_beat", "against"]
_SIZE = pl.col("predicted_surprise").abs()
_BINS = {
    "year": pl.col("release_date").dt.year(),
    "predicted_size": pl.coalesce(
        pl.when(below > _SIZE).then(pl.lit(name))
        for below, name in (
            (0.0025, "0-0.25%"),
            (0.01, "0.25-1%"),
            (0.03, "1-3%"),
            (float("inf"), "over 3%"),
        )
    ),
    # Without the rounding, polars makes 3 / 10 into 0.30000000000000004.
    "p_beat_from": ((pl.col("p_beat") * 10).floor().clip(upper_bound=9) / 10).round(1),
}
_TOWARDS_CALL = pl.when("calls_beat").then(1).otherwise(-1)
# Each gauge of a call's strength: its value, the edges between its bands, and how to write an edge.
_GAUGES = {
    "predicted_surprise": (
        _TOWARDS_CALL * pl.col("predicted_surprise"),
        (0.005, 0.01, 0.02),
        lambda edge: f"{100 * edge:g}%",
    ),
    "surprise_score": (_TOWARDS_CALL * pl.col("surprise_score"), (0.25, 0.5, 1.0), "{:g}".format),
    "probability": (
        pl.when("calls_beat").then("p_beat").otherwise(1 - pl.col("p_beat")),
        (0.6, 0.7, 0.8, 0.9),
        lambda edge: f"{edge:.0%}",
    ),
}
_BAND = ["gauge", "strength_from", "strength_to", "strength", "calls_beat"]


def breakdowns(scored: pl.DataFrame) -> pl.DataFrame:
    """The rows of the `breakdowns` table.

    A row is for one year, one size of surprise, one tenth of p_beat or one band of strength, and
    the other bins' columns are null. A null measure stands for all measures together.
    """
    binned = scored.filter(pl.col("mode") != "trial", ON_THE_EVE).with_columns(**_BINS)
    keys = [*RECORD, *METHOD]
    tables = [
        summarise(binned.drop_nulls(name), [*keys, *measure, name], _METRICS)
        for name in _BINS
        for measure in ([], ["measure"])
    ]
    tables += [
        summarise(_with_band(binned, gauge), [*keys, "measure", *_BAND], _METRICS)
        for gauge in _GAUGES
    ]
    rows = pl.concat(tables, how="diagonal")
    return rows.sort(*keys, "measure", *_BINS, *_BAND).drop("lead_days", "horizon")


def _with_band(scored: pl.DataFrame, gauge: str) -> pl.DataFrame:
    """The predictions that have this gauge, each with its band.

    A gauge can lean against the call, as when a forecast is above the consensus by less than a
    cent. Such a call is in the weakest band.
    """
    value, edges, write = _GAUGES[gauge]
    between = [f"{write(low)} to {write(high)}" for low, high in pairwise(edges)]
    bands = pl.DataFrame(
        {
            "gauge": gauge,
            "strength_from": [0.0, *edges],
            "strength_to": [*edges, math.inf],
            "strength": [f"under {write(edges[0])}", *between, f"{write(edges[-1])} or more"],
        }
    ).with_row_index("band")
    # Rounded, so that a surprise of exactly 2% is "2% or more" whatever its last bits are.
    band = pl.sum_horizontal(value.round(9) >= edge for edge in edges)
    return scored.filter(value.is_not_null()).with_columns(band=band).join(bands, on="band")
