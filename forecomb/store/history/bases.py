"""The basis that each stored prediction was made in, relative to today's."""

import math
from datetime import date

import polars as pl

from forecomb.store.database import Database
from forecomb.store.history.ratios import PLAIN_TO_SEE, Pairs, log_gap
from forecomb.store.history.rebases import SMALLEST_CHANGE
from forecomb.store.schema import sql_text

_SERIES = ["ticker", "measure"]
_MADE = ["run_id", *_SERIES]


def with_basis(database: Database, due: pl.DataFrame, today: date) -> pl.DataFrame:
    """The predictions with `basis`: today's values over theirs, or null if that cannot be told.

    The tables of rebases and splits give the changes since a prediction, except those of a load
    that was retracted. So the estimates that it was made from are also compared with today's.
    """
    touched = database.frame(
        """SELECT known_as AS ticker FROM row_states WHERE state <> 'known' OR factor <> 1
        UNION SELECT ticker FROM splits"""
    )
    unsure = due.join(touched, on="ticker", how="semi").unique([*_MADE, "period_end"])
    if unsure.is_empty():
        return due.with_columns(basis=pl.lit(1.0))
    unsure = _with_expected(database, unsure, today)
    estimates = database.frame(
        sql_text("queries/estimates_then_and_now.sql"),
        predictions=unsure["prediction_id"].to_list(),
        today=today,
    )
    # A later period's consensus can move far before its release, so the final one will not do.
    consensus = database.frame(
        sql_text("queries/consensus_then_and_now.sql"),
        predictions=unsure.filter(pl.col("horizon") > 1)["prediction_id"].to_list(),
        today=today,
    )
    group = [*_MADE, "expected"]
    pairs = pl.concat(
        [
            unsure.join(estimates, on=_MADE).select(*group, "old", "new"),
            unsure.join(estimates, on=_MADE, how="anti")
            .join(consensus, on="prediction_id", how="left")
            .select(*group, old="consensus", new=pl.coalesce("new", "final_consensus", math.nan)),
        ]
    )
    moved = (pl.col("new") - pl.col("old")).abs() > SMALLEST_CHANGE * pl.col("old").abs()
    changed = pairs.filter((moved.mean() >= 0.5).over(group) | (pl.col("expected") != 1))
    found = pl.DataFrame(
        [(*key, _basis(rows, key[-1])) for key, rows in changed.group_by(group)],
        schema={**changed.select(group).schema, "basis": pl.Float64},
        orient="row",
    )
    bases = unsure.join(found, on=group).select(*_MADE, "period_end", "basis", found=True)
    joined = due.join(bases, on=[*_MADE, "period_end"], how="left", maintain_order="left")
    return joined.with_columns(basis=pl.when("found").then("basis").otherwise(1.0)).drop("found")


def _with_expected(database: Database, made: pl.DataFrame, today: date) -> pl.DataFrame:
    """With the product of the rebases and splits that came after each prediction."""
    runs = database.frame("SELECT run_id, stored_at, as_of AS run_as_of FROM runs")
    changes = database.frame(sql_text("queries/basis_changes.sql"), today=today)
    later = (pl.col("stored_at") < pl.col("loaded_at")) | (pl.col("run_as_of") < pl.col("day"))
    expected = (
        made.join(runs, on="run_id")
        .join(changes, on=_SERIES)
        .filter(later, pl.col("as_of") < pl.col("old_before"))
        .group_by("prediction_id")
        .agg(expected=pl.col("ratio").sort().product())
    )
    joined = made.join(expected, on="prediction_id", how="left")
    return joined.with_columns(pl.col("expected").fill_null(1.0))


def _basis(pairs: pl.DataFrame, expected: float) -> float | None:
    known = pairs.drop_nans("new")
    old, new = known["old"].to_numpy(), known["new"].to_numpy()
    gap = log_gap(new, old)
    if gap is None:
        return expected
    nearest = min(expected, 1.0, key=lambda each: abs(gap - math.log(each)))
    compared = Pairs(old, new)
    if not compared.fit(nearest).all() and (shared := compared.shared_ratio()):
        return nearest if abs(math.log(shared / nearest)) < SMALLEST_CHANGE else shared
    return (
        nearest
        if abs(gap - math.log(nearest)) < PLAIN_TO_SEE or compared.fit(nearest).all()
        else None
    )
