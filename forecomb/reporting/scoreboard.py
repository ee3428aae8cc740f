"""The scoreboard's sheets: one board for each track record, measure and kind of consensus."""

from collections.abc import Collection, Iterator
from itertools import chain

import polars as pl

from forecomb.evaluation.significance import FEWEST_QUARTERS
from forecomb.measures import REVENUE
from forecomb.reporting.sheet import (
    Row,
    Sheet,
    decimal,
    method_name,
    percent,
    record_name,
    sheet_of,
)

YARDSTICKS = ("always-beat", "bias-adjusted")
# The built-in methods in the order of their rows. The registry is not asked, as it imports numba.
# A brief board shows the first method of each family. That order is fixed, because showing
# whichever did best would flatter the family.
_FAMILIES = (
    *((method,) for method in ("auto", *YARDSTICKS, "qp", "win", "hit")),
    ("bayes", "bayes-scaled"),
    ("naive", "seasonal-naive"),
    ("inverse-variance", "best-analyst", "online"),
    ("median", "trimmed-mean", "recency"),
)
_ORDER = {method: at for at, method in enumerate(chain(*_FAMILIES))}
_AGAINST = {
    "published": "the published consensus",
    "mean": "our mean of the estimates",
    "mixed": "the published consensus in some cases and our mean in others",
}
LEGEND = (
    "A number after a method is its discount. Brackets are 90% intervals. An MAE ratio below 1 is "
    "closer than the consensus: it sums the errors, and Per series averages the series' ratios. "
    "The tests give each series the same say, and are corrected for all the methods run."
)


def records(frame: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Each record's name and rows. Live comes first, and auto and the yardsticks lead the rows."""
    place = pl.col("method").replace_strict(_ORDER, default=len(_ORDER), return_dtype=pl.Int32)
    mode = pl.col("mode")
    ordered = frame.sort(
        mode != "live", mode, "replay", place, "method", "discount", maintain_order=True
    )
    for rows in ordered.partition_by("mode", "replay", maintain_order=True):
        yield record_name(rows.row(0, named=True)), rows


def boards(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """Split a record's rows by measure and consensus, with revenue and published first."""
    order = pl.col("measure") != str(REVENUE), "measure", pl.col("against") != "published"
    counted = rows.filter(pl.col("n").max().over("measure", "against") > 0)
    ordered = counted.sort(*order, maintain_order=True)
    return ordered.partition_by("measure", "against", maintain_order=True)


def subject(row: Row) -> str:
    """What a board covers, such as "eps, against the published consensus"."""
    return f"{row['measure'] or 'all measures'}, against {_AGAINST[row['against']]}"


def subject_of_all(rows: pl.DataFrame) -> str:
    """The `subject` of a table or chart that may combine several boards."""
    rows = rows.drop_nulls("against")
    measures, against = rows["measure"].unique(), rows["against"].unique()
    return subject(
        {
            "measure": measures[0] if len(measures) == 1 else None,
            "against": against[0] if len(against) == 1 else "mixed",
        }
    )


def timing(rows: pl.DataFrame) -> str:
    """Such as ", 90 days ahead". It is empty for the next period, on the eve of its release."""
    row = rows.row(0, named=True)
    lead, horizon = row.get("lead_days", 1), row.get("horizon", 1)
    if horizon == 1:
        return f", {lead} days ahead" if lead > 1 else ""
    return f", at horizon {horizon}" + (f" and a lead of {lead} days" if lead > 1 else "")


def brief(rows: pl.DataFrame, named: Collection[str] = ()) -> pl.DataFrame:
    """Keep each family's first method, at its lowest discount, and the `named` methods."""
    present = set(rows["method"])
    others = [method for family in _FAMILIES for method in [m for m in family if m in present][1:]]
    discount = pl.col("discount")
    first = discount.eq_missing(discount.min().over("method")) & ~pl.col("method").is_in(others)
    return rows.filter(first | pl.col("method").is_in(list(named)))


def tables(name: str, rows: pl.DataFrame) -> list[Sheet]:
    """One board's figures, with any methods that lack some of its cases apart."""
    complete, partial = rows.remove("partial"), rows.filter("partial")
    about = subject_of_all(rows) + timing(rows)
    notes = f"{_against_yardsticks(complete)} {_caveats(name, complete)}".strip()
    sheets = [figures(f"{name} scoreboard: {about}", complete, notes)]
    if partial.height:
        note = (
            "Compare these only with auto on the same cases. A method lacks the cases that it "
            "needs analysts for or was not run on, and folds made before the data changed."
        )
        sheets.append(figures(f"{name}, on fewer cases: {about}", partial, note))
    return sheets


def board_sheets(name: str, rows: pl.DataFrame) -> list[Sheet]:
    """One board's tables, and its probabilities and intervals."""
    sheets = tables(name, rows)
    probabilities = sheet_of(
        f"{name} probabilities and intervals: {subject_of_all(rows)}{timing(rows)}",
        rows.remove("partial").drop_nulls("brier").to_dicts(),
        {
            "Method": method_name,
            "Misses caught": lambda row: percent(row["misses_caught"]),
            "Brier": lambda row: decimal(row["brier"]),
            "Trailing rate's Brier": lambda row: decimal(row["trailing_brier"]),
            "90% coverage": lambda row: percent(row["interval_coverage"]),
            "Width": lambda row: percent(row["interval_width"]),
        },
    )
    return [*sheets, probabilities] if probabilities.rows else sheets


def figures(title: str, rows: pl.DataFrame, note: str = "") -> Sheet:
    columns = {
        "Method": method_name,
        "n": lambda row: f"{row['n']:,}",
        "Fallbacks": lambda row: f"{row['fallbacks']:,}",
        "Hit rate": lambda row: _rate(row, "hit_rate"),
        "Over always-beat": lambda row: _points(row["hit_over_always_beat"]),
        "Win rate": lambda row: _rate(row, "win_rate"),
        "MAE ratio": lambda row: decimal(row["mae_ratio"]),
        "Per series": lambda row: decimal(row["mean_mae_ratio"]),
        "auto's MAE ratio": lambda row: decimal(row["auto_mae_ratio"]),
        "Test": lambda row: row["verdict"] if row["win_rate"] is not None or not row["n"] else "",
    }
    if not rows["fallbacks"].sum():
        del columns["Fallbacks"]
    if not rows["partial"].any():
        del columns["auto's MAE ratio"]
    if not rows["mean_mae_ratio"].count() or "ticker" in rows.columns:
        del columns["Per series"]
    return sheet_of(title, rows.to_dicts(), columns, note)


def ticker_note(rows: pl.DataFrame) -> str:
    note = f"Of {subject_of_all(rows)}. Brackets are 90% intervals. {assumed_note(rows)}"
    return note.strip() if rows["n"].sum() else ""


def _against_yardsticks(rows: pl.DataFrame) -> str:
    for auto in rows.filter(pl.col("quarters") >= FEWEST_QUARTERS, method="auto").to_dicts():
        if auto["verdict_vs_always_beat"]:
            return (
                f"Auto's error against bias-adjusted: {auto['verdict_vs_bias_adjusted']}. "
                f"Its hit rate against always-beat: {auto['verdict_vs_always_beat']}."
            )
    return ""


def _caveats(name: str, rows: pl.DataFrame) -> str:
    caveats = {
        "The figures include the fallbacks; the tests of errors leave them out.": rows[
            "fallbacks"
        ].sum(),
        "Only the board's cases are compared; scoreboard_all_cases has the rest.": (
            rows["n"] < rows["n_scored"]
        ).any(),
        "Replays were made after the fact, with --as-of: they are not a live record.": (
            name == "Replay"
        ),
        "A trial has other settings than the backtest, so it is kept apart until the next one.": (
            name == "Trial"
        ),
    }
    return " ".join(
        [assumed_note(rows), *(each for each, applies in caveats.items() if applies)]
    ).strip()


def assumed_note(rows: pl.DataFrame) -> str:
    count = max(rows["assumed_dates"], default=0)
    return f"{count:,} of these cases rest on assumed dates: their files had none." if count else ""


def left_off(counts: pl.DataFrame) -> list[Sheet]:
    """The cases that no board counts, if there are any."""
    columns = {
        "Record": record_name,
        "Cases": lambda row: f"{row['n']:,}",
        "Why": lambda row: row["reason"],
    }
    rows = counts.sort("mode", "replay", "reason").to_dicts()
    return [sheet_of("Left off the scoreboard", rows, columns)] if rows else []


def _rate(row: Row, field: str) -> str:
    if row[f"{field}_lower"] is None:
        return percent(row[field])
    return f"{row[field]:.1%} ({100 * row[f'{field}_lower']:.0f}-{100 * row[f'{field}_upper']:.0f})"


def _points(value: float | None) -> str:
    return "" if value is None else f"{100 * value:+.1f} pt"
