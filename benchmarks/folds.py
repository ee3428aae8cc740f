"""Real data sets, their backtests, and the scores that the accuracy tables share."""

import warnings
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import polars as pl

import forecomb

SERIES = ["ticker", "measure"]
PERIOD = [*SERIES, "period_end"]
FEWEST_FOLDS = 8


def read(folder: Path, name: str) -> pl.DataFrame:
    """The folder's NAME.csv, compressed or not."""
    path = next(folder.glob(f"{name}.csv*"), None)
    if path is None:
        raise SystemExit(f"{folder} has no {name}.csv.\nPass the data set's own folder.")
    frame = pl.read_csv(path, infer_schema_length=None)
    return frame.with_columns(pl.col("^(period_end|.*_date)$").str.to_date())


def is_chosen(ticker: str) -> bool:
    """The companies on which auto was designed. The rule was fixed before any result was seen."""
    return zlib.crc32(ticker.encode()) % 2 == 0


def folds_of(*frames: pl.DataFrame, **options: Any) -> pl.DataFrame:
    """A backtest's scored predictions. A method's discount becomes part of its name."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Of series that are too short.
        folds = forecomb.backtest(*frames, **options).predictions
    discount = pl.col("discount").cast(pl.String).str.strip_suffix(".0")
    return folds.with_columns(
        method=pl.concat_str("method", discount, separator=" ", ignore_nulls=True)
    )


def scores(folds: pl.DataFrame) -> dict[str, float | None]:
    """One method's record against each fold's `consensus`: on levels for EPS, else on logs.

    `error` is the geometric mean over series of the ratio of summed errors. `hit` takes any actual
    above the consensus as a beat, and `hit to the cent` is the product's own rule.
    """
    levels = pl.col("measure").str.starts_with("eps")
    actual, consensus, forecast = pl.col("actual"), pl.col("consensus"), pl.col("forecast")

    def error(value: pl.Expr) -> pl.Expr:
        logged = (value.clip(consensus / 100) / actual).log()
        return pl.when(levels).then(value - actual).otherwise(logged).abs()

    def above(value: pl.Expr) -> pl.Expr:
        return value - consensus > 1e-9 * consensus.abs()

    own, theirs = pl.col("own"), pl.col("theirs")
    folds = folds.filter(levels | ((actual > 0) & (consensus > 0)))
    folds = folds.with_columns(own=error(forecast), theirs=error(consensus))
    series = folds.group_by(SERIES).agg(own.sum(), theirs.sum(), pl.len())
    series = series.filter(pl.col("len") >= FEWEST_FOLDS, theirs > 0)
    found = folds.select(
        pl.len().alias("folds"),
        (own.sum() / theirs.sum()).alias("summed"),
        (above(forecast).fill_null(pl.col("calls_beat")) == above(actual)).mean().alias("hit"),
        pl.col("hit").mean().alias("hit to the cent"),
        (own < theirs * (1 - 1e-9)).mean().alias("win"),
        actual.is_between("lower", "upper").mean().alias("covered"),
        ((pl.col("p_beat") - pl.col("beat")) ** 2).mean().alias("Brier"),
    ).row(0, named=True)
    if folds["forecast"].is_null().all():
        return found | {"error": None, "summed": None}
    return found | {"error": series.select((own / theirs).log().mean().exp()).item()}


def cells(folds: pl.DataFrame, names: Iterable[str]) -> list[str]:
    found = scores(folds)
    forms = {"folds": "{:,}", "error": "{:.3f}", "summed": "{:.3f}", "Brier": "{:.3f}"}
    return [
        "" if found[name] is None else forms.get(name, "{:.1%}").format(found[name])
        for name in names
    ]


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def side_by_side(first: str, rows: dict[str, dict[str, pl.DataFrame]], names: list[str]) -> None:
    """These scores of each row's folds, with a group of columns for each of the row's keys."""
    groups = next(iter(rows.values()))
    header = [
        f"{group}: {name}" if name == names[0] else name for group in groups for name in names
    ]
    print_table(
        [first, *header],
        (
            [label, *(cell for folds in row.values() for cell in cells(folds, names))]
            for label, row in rows.items()
        ),
    )


def by_measure(folds: pl.DataFrame) -> dict[str, pl.DataFrame]:
    eps = pl.col("measure").str.starts_with("eps")
    return {"Revenue": folds.filter(~eps), "EPS": folds.filter(eps)}


def by_method(folds: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Keyed by each method's label, with auto first."""
    names = sorted(set(folds["method"]), key=lambda name: (name != "auto", name))
    return {f"`{name}`": folds.filter(method=name) for name in names}
