"""How each open forecast has changed in a week, where the two can be compared."""

from dataclasses import replace

import polars as pl

from forecomb import clock
from forecomb.reporting.forecasts import IS_SUSPECT, figure, probability, unit
from forecomb.reporting.money import Money
from forecomb.reporting.sheet import (
    Row,
    Sheet,
    company_name,
    percent,
    series_name,
    sheet_of,
)
from forecomb.store.database import Database
from forecomb.store.history.bases import with_basis

# A forecast has moved if it changed by this share of its interval's width, or p_beat by this much.
SMALLEST_MOVE = 0.05
FROM_REPLAY = "* Since a replay of that day, as no live forecast stood then."
_PREDICTION = ["prediction_id", "run_id", "as_of", "consensus"]


def bases(database: Database, made: pl.DataFrame) -> pl.Series:
    """The factor that puts each prediction on today's basis, or null if it is unknown.

    After a 2-for-1 split it is 0.5. `made` needs each prediction's period, the `_PREDICTION`
    columns, and the period's latest consensus as `final_consensus`.
    """
    return with_basis(database, made.with_columns(horizon=1), clock.today())["basis"]


def with_moves(database: Database, rows: pl.DataFrame) -> pl.DataFrame:
    """Add each forecast's `move` over the week or, in `no_move`, why it cannot be given."""
    then = {name: pl.coalesce(f"{name}_then", name) for name in _PREDICTION}
    now = rows.select("ticker", "measure", "period_end", *_PREDICTION, final_consensus="consensus")
    before = rows.select("ticker", "measure", "period_end", **then, final_consensus="consensus")
    same_basis = (bases(database, before) / bases(database, now) - 1).abs() < 1e-9
    no_move = (
        pl.when(pl.col("prediction_id_then").is_null())
        .then(pl.lit("new"))
        .when(IS_SUSPECT)
        .then(pl.lit("n/a"))
        .when(pl.col("prediction_id_then") == pl.col("prediction_id"))
        .then(None)
        .when(
            ~pl.lit(same_basis).fill_null(False) | (pl.col("currency") != pl.col("currency_then"))
        )
        .then(pl.lit("new basis"))
        .when(pl.col("status_then").str.starts_with("suspect:"))
        .then(pl.lit("was suspect"))
        .when(pl.col("benchmark") != pl.col("benchmark_then"))
        .then(pl.lit("new consensus"))
    )
    move = pl.when(no_move.is_null()).then(pl.col("forecast") - pl.col("forecast_then"))
    from_replay = (move.is_not_null() & pl.col("replay_then") & ~pl.col("replay")).fill_null(False)
    return rows.with_columns(no_move=no_move, move=move, from_replay=from_replay)


def change(row: Row) -> str:
    if row["move"] is None:
        return row["no_move"] or ""
    return _relative(row, "forecast") + "*" * row["from_replay"]


def largest(rows: pl.DataFrame, most: int) -> Sheet:
    """The largest moves, relative to each interval so that volatile tickers do not dominate."""
    width = pl.col("upper") - pl.col("lower")
    size = pl.max_horizontal(
        pl.when(width > 0).then(pl.col("move").abs() / width),
        (pl.col("p_beat") - pl.col("p_beat_then")).abs(),
    )
    compared = rows.drop_nulls("move")
    moved = compared.filter(size >= SMALLEST_MOVE).sort(size, "ticker", descending=[True, False])
    columns = {
        "Ticker": series_name,
        "Company": company_name,
        "Unit": unit,
        "Forecast": lambda row: f"{figure('forecast_then')(row)} to {figure('forecast')(row)}",
        "Change": change,
        "Consensus": lambda row: _relative(row, "consensus"),
        "P(beat)": lambda row: f"{probability(row['p_beat_then'])} to {probability(row['p_beat'])}",
    }
    sheet = sheet_of("What moved in the last week", moved.head(most).to_dicts(), columns)
    sheet = replace(sheet.without_empty("Company", "Unit"), figures=frozenset({"Change"}))
    if compared.is_empty():
        return replace(sheet, note="No forecast has one of a week ago to be compared with.")
    if moved.is_empty():
        return replace(sheet, note="No forecast moved by much.")
    notes = [f"The {most} largest of {moved.height:,}."] * (moved.height > most)
    notes += [FROM_REPLAY] * moved.head(most)["from_replay"].any()
    notes += ["Replays are among them."] * moved.head(most)["replay"].any()
    return replace(sheet, note=" ".join(notes))


def _relative(row: Row, name: str) -> str:
    """A figure's change as a percentage, unless it is so near zero that this would mislead."""
    then, now = row[f"{name}_then"], row[name]
    if then == now:
        return "0.00%"
    if abs(now - then) < min(abs(then), abs(now)):
        return percent((now - then) / abs(then), 2, "+")
    return Money.of(row).number(now - then, "+")
