"""The quarter so far: each open period's estimates, consensus and forecasts, day by day."""

from datetime import date

import polars as pl

from forecomb.reporting import moves
from forecomb.reporting.chart_data import with_edges
from forecomb.store.database import Database
from forecomb.store.reports import report

OLDEST = 150  # Days. Earlier figures that no longer stand would squeeze the quarter into a corner.
_SERIES = ["ticker", "measure"]


def quarter_so_far(database: Database, shown: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The points to chart for each of the `shown` predictions, all on today's basis."""
    ids = shown["prediction_id"].to_list()
    estimates = report(database, "quarter_estimates", predictions=ids, as_of=as_of)
    age = (pl.col("day").max().over(_SERIES) - pl.col("day")).dt.total_days()
    replaced = pl.col("kind").is_in(["revised or dropped", "consensus"])
    newest_of_kind = pl.col("day") == pl.col("day").max().over(*_SERIES, "kind")
    standing = newest_of_kind & (pl.col("kind") == "consensus")
    estimates = estimates.remove(replaced & ~standing & (age > OLDEST))
    ours = report(database, "quarter_forecasts", predictions=ids).with_columns(
        final_consensus=pl.col("consensus").last().over(_SERIES)
    )
    basis = pl.lit(moves.bases(database, ours))
    ours = ours.with_columns(
        pl.col("consensus", "forecast", "lower", "upper") * basis, day="as_of"
    ).drop_nulls("consensus")
    means = ours.remove(pl.col("published") | pl.col("ends_published")).select(
        *_SERIES, "day", value="consensus", kind=pl.lit("consensus"), note=pl.lit("our own mean")
    )
    forecasts = ours.select(
        *_SERIES,
        "day",
        "lower",
        "upper",
        value="forecast",
        kind=pl.when("replay").then(pl.lit("replayed forecast")).otherwise(pl.lit("forecast")),
    )
    points = pl.concat([estimates, means, forecasts], how="diagonal")
    newest = pl.col("day").filter(pl.col("lower").is_not_null()).max()
    return with_edges(
        points, "value", always=pl.col("lower").is_not_null() & (pl.col("day") == newest)
    )
