"""The scoreboard's sheets. Live, replay and backtest records always stand apart."""

from collections.abc import Iterator

import polars as pl

from forecomb.fitting.registry import BUILT_IN
from forecomb.reporting.sheet import (
    Row,
    Sheet,
    decimal,
    method_name,
    percent,
    plain,
    record_name,
    series_name,
    sheet_of,
)

_ORDER = {combiner.name: at for at, combiner in enumerate(BUILT_IN)}


def records(frame: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each record's name and rows: live first, and auto and the yardsticks first within it."""
    place = pl.col("method").replace_strict(_ORDER, default=len(_ORDER), return_dtype=pl.Int32)
    ordered = frame.sort(
        pl.col("mode") != "live", "replay", place, "method", "discount", maintain_order=True
    )
    for rows in ordered.partition_by("mode", "replay", maintain_order=True):
        yield record_name(rows.row(0, named=True)), rows


def summary(scoreboard: pl.DataFrame) -> list[Sheet]:
    if scoreboard.is_empty():
        note = "Nothing is scored yet. Run `forecomb backtest`, or wait for a forecast's actual."
        return [Sheet("Scoreboard", [], [], note)]
    return [sheet for name, rows in records(scoreboard) for sheet in record_sheets(name, rows)]


def record_sheets(name: str, rows: pl.DataFrame) -> list[Sheet]:
    note = (
        "A number after a method is its discount. Brackets are 90% intervals. An MAE ratio below 1 "
        "is closer than the consensus; the test is Diebold-Mariano, corrected for the many methods."
    )
    if (rows["n"] < rows["n_scored"]).any():
        note += " Only cases that every method has are compared; scoreboard_all_cases has the rest."
    if name == "Replay":
        note += " Replays were made after the fact, with --as-of: they are not a live record."
    main = sheet_of(
        f"{name} scoreboard",
        rows.to_dicts(),
        {
            "Method": method_name,
            "n": lambda row: f"{row['n']:,}",
            "Hit rate": lambda row: _rate(row, "hit_rate"),
            "Over always-beat": lambda row: _points(row["hit_over_always_beat"]),
            "Win rate": lambda row: _rate(row, "win_rate"),
            "MAE ratio": lambda row: decimal(row["mae_ratio"]),
            "Test": lambda row: (
                row["verdict"] if row["win_rate"] is not None or not row["n"] else ""
            ),
        },
        note,
    )
    probabilities = sheet_of(
        f"{name} probabilities and intervals",
        rows.filter(pl.col("brier").is_not_null()).to_dicts(),
        {
            "Method": method_name,
            "Misses caught": lambda row: percent(row["misses_caught"]),
            "Brier": lambda row: decimal(row["brier"]),
            "Trailing rate's Brier": lambda row: decimal(row["trailing_brier"]),
            "90% coverage": lambda row: percent(row["interval_coverage"]),
            "Width": lambda row: percent(row["interval_width"]),
        },
    )
    return [main, probabilities] if probabilities.rows else [main]


def left_off(counts: pl.DataFrame) -> list[Sheet]:
    """The cases that no board counts, if there are any."""
    columns = {
        "Record": record_name,
        "Cases": lambda row: f"{row['n']:,}",
        "Why": lambda row: row["reason"],
    }
    rows = counts.sort("mode", "replay", "reason").to_dicts()
    return [sheet_of("Left off the scoreboard", rows, columns)] if rows else []


def by_size(name: str, rows: pl.DataFrame) -> Sheet:
    return sheet_of(
        f"{name}: auto's hit rate by the size of its predicted surprise",
        rows.sort("predicted_size").to_dicts(),
        {
            "Predicted size": lambda row: row["predicted_size"],
            "n": lambda row: f"{row['n']:,}",
            "Hit rate": lambda row: percent(row["hit_rate"]),
            "Always-beat": lambda row: percent(row["beat_rate"]),
        },
    )


def paper_tables(name: str, rows: pl.DataFrame) -> dict[str, Sheet]:
    """Ticker by method by discount, with means, for each of the three measures of skill."""
    tables = {}
    for field, title, factor, digits in (
        ("hit_rate", "hit rate, %", 100, 1),
        ("win_rate", "win rate, %", 100, 1),
        ("mae_ratio", "MAE ratio", 1, 2),
    ):
        cells: dict[tuple[bool, str], dict[str, str]] = {}
        columns: dict[str, list[str]] = {}
        known = rows.drop_nulls(field)
        for row in known.iter_rows(named=True):
            column = f"{row['method']} mean" if row["mean_of_discounts"] else method_name(row)
            if column not in columns.setdefault(row["method"], []):
                columns[row["method"]].append(column)
            series = (True, "Mean") if row["mean_of_tickers"] else (False, series_name(row))
            cells.setdefault(series, {})[column] = decimal(factor * row[field], digits)
        # A grid's mean sorts first, as its discount is null; it reads better last.
        header = [column for grid in columns.values() for column in grid[1:] + grid[:1]]
        body = [
            [plain(series[1]), *(cells[series].get(column, "") for column in header)]
            for series in sorted(cells)
        ]
        last = frozenset({len(body) - 1})
        tables[field] = Sheet(f"{name} {title}", ["Ticker", *header], body, emphasised=last)
    return tables


def _rate(row: Row, field: str) -> str:
    if row[f"{field}_lower"] is None:
        return percent(row[field])
    return f"{row[field]:.1%} ({100 * row[f'{field}_lower']:.0f}-{100 * row[f'{field}_upper']:.0f})"


def _points(value: float | None) -> str:
    return "" if value is None else f"{100 * value:+.1f} pt"
