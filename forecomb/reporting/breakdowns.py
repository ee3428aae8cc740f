"""Sheets that break a record down: by lead and horizon, by strength of call, by ticker."""

import polars as pl

from forecomb.measures import REVENUE
from forecomb.reporting.sheet import (
    Sheet,
    decimal,
    method_name,
    percent,
    plain,
    series_name,
    sheet_of,
)


def by_lead(name: str, rows: pl.DataFrame, about: str, caveats: str) -> Sheet:
    """One row for each method, horizon and lead, all of one measure and kind of consensus."""
    ordered = rows.sort(rows["method"].rle_id(), "discount", "horizon", "lead_days")
    columns = {
        "Method": method_name,
        "Horizon": lambda row: row["horizon"],
        "Days ahead": lambda row: row["lead_days"],
        "n": lambda row: f"{row['n']:,}",
        "Fallbacks": lambda row: f"{row['fallbacks']:,}",
        "Hit rate": lambda row: percent(row["hit_rate"]),
        "Always-beat": lambda row: percent(row["hit_rate"] - row["hit_over_always_beat"]),
        "MAE ratio": lambda row: decimal(row["mae_ratio"]),
        "Brier": lambda row: decimal(row["brier"]),
        "90% coverage": lambda row: percent(row["interval_coverage"]),
        "Test": lambda row: row["verdict"],
    }
    if not rows["fallbacks"].sum():
        del columns["Fallbacks"]
    by = "lead and horizon"
    note = "Each row has its own cases, and is scored against its own day's consensus."
    if (rows["horizon"] == 1).all():
        del columns["Horizon"]
        by = "lead"
    else:
        note += " Days ahead count back from the release of horizon 1."
    return sheet_of(
        f"{name} by {by}: {about}", ordered.to_dicts(), columns, f"{note} {caveats}".strip()
    )


def by_strength(name: str, rows: pl.DataFrame) -> Sheet:
    """Auto's rows of `scoreboard_by_strength`, by the size of the predicted surprise."""
    chosen = rows.filter(method="auto", gauge="predicted_surprise")
    order = pl.col("measure") != str(REVENUE), "measure", ~pl.col("calls_beat"), "strength_from"
    return sheet_of(
        f"{name}: auto's hit rate by the size of its predicted surprise",
        chosen.sort(*order).to_dicts(),
        {
            "Measure": lambda row: row["measure"],
            "Call": lambda row: "beat" if row["calls_beat"] else "miss",
            "Predicted size": lambda row: row["strength"],
            "n": lambda row: f"{row['n']:,}",
            "Hit rate": lambda row: percent(row["hit_rate"]),
            "Always-beat": lambda row: percent(row["beat_rate"]),
        },
        "A meet counts as a miss.",
    )


def paper_tables(name: str, rows: pl.DataFrame, about: str) -> dict[str, Sheet]:
    """The paper's tables of hit rate, win rate and MAE ratio: tickers by methods, with means."""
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
        # A method's mean over discounts sorts first, as its discount is null. Move it to the end.
        header = [column for grid in columns.values() for column in grid[1:] + grid[:1]]
        body = [
            [plain(series[1]), *(cells[series].get(column, "") for column in header)]
            for series in sorted(cells)
        ]
        last = frozenset({len(body) - 1})
        gaps = any("" in row for row in body)
        note = f"Of {about}." + gaps * " A mean leaves out its column's gaps."
        tables[field] = Sheet(f"{name} {title}", ["Ticker", *header], body, note, last)
    return tables
