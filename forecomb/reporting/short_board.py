"""The scoreboard on one screen: each record's answer in a sentence, then the boards that fit."""

import textwrap
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from forecomb.reporting import scoreboard
from forecomb.reporting.sheet import Row, Sheet, method_name

SCREEN = 36  # Lines, which leaves a few of 40 for what the command did first.
MEASURES_IN_A_SENTENCE = 3
_ALWAYS_SHOWN = ["auto", *scoreboard.YARDSTICKS]


class Record(NamedTuple):
    """A track record at one lead and horizon."""

    name: str
    rows: pl.DataFrame


def answer(record: Record) -> Sheet:
    """How auto did on each measure or, if it was not run, the first method that was."""
    tried = record.rows.filter(pl.col("n") > 0)
    first = tried.sort(pl.col("method").is_in(scoreboard.YARDSTICKS), maintain_order=True)[0]
    own = tried.join(first, on=["method", "discount"], how="semi", nulls_equal=True)
    rows = pl.concat(scoreboard.boards(own)).unique("measure", keep="first", maintain_order=True)
    shown = rows.head(MEASURES_IN_A_SENTENCE).to_dicts()
    clauses = "; ".join(map(_clause, shown, [None, *shown]))
    name = record.name + scoreboard.timing(rows)
    return Sheet(f"{name}: {method_name(shown[0])} has {clauses}.", [], [])


def one_screen(records: list[Record], named: Collection[str], last_words: str) -> list[Sheet]:
    """If all does not fit, fewer methods are shown, and then fewer boards."""
    answers = [answer(record) for record in records]
    boards = [Record(name, rows) for name, record in records for rows in scoreboard.boards(record)]

    def sheets(shown: list[Record]) -> list[Sheet]:
        tables = [table for name, rows in shown for table in scoreboard.tables(name, rows)]
        pairs, left = zip(shown, boards, strict=False), len(boards) - len(shown)
        abridged = any(part.rows.height < whole.rows.height for part, whole in pairs)
        more = [
            "--verbose adds",
            f"{left} more board{'s' * (left > 1)}," if left else "",
            "probabilities, other leads and horizons, and how to read these.",
            "--all-methods shows every method and discount." if abridged else "",
            last_words,
        ]
        return [*answers, *tables, Sheet("More", [], [], " ".join(filter(None, more)))]

    fitted = sheets([Record(name, scoreboard.brief(rows, named)) for name, rows in boards])
    wanted = pl.col("method").is_in([*_ALWAYS_SHOWN, *named])
    shortened = [Record(name, _at_least_one(rows, wanted)) for name, rows in boards]
    while _height(fitted) > SCREEN and shortened:
        fitted = sheets(shortened)
        shortened.pop()
    return fitted


def _at_least_one(rows: pl.DataFrame, wanted: pl.Expr) -> pl.DataFrame:
    """The wanted methods at their lowest discount, with the method that the answer is about."""
    method, discount = pl.col("method"), pl.col("discount")
    first = method.filter(~method.is_in(scoreboard.YARDSTICKS)).first()
    return rows.filter(wanted | (method == first), discount.eq_missing(discount.min().over(method)))


def _clause(row: Row, before: Row | None) -> str:
    """One measure's figure and verdict. The rival is named unless the clause `before` did so."""
    ratio, hits = row["mae_ratio"], row["hit_rate"]
    if ratio is None:
        rival = hits - row["hit_over_always_beat"]
        figure = f"a hit rate of {hits:.0%} to always-beat's {rival:.0%}"
        verdict = row["verdict_vs_always_beat"] or row["verdict"]
    else:
        rival = "the consensus" if row["against"] == "published" else "the mean estimate"
        figure = f"{abs(1 - ratio):.1%} {'less' if ratio <= 1 else 'more'} error"
        if not before or before["against"] != row["against"] or before["mae_ratio"] is None:
            figure += f" than {rival}"
        verdict = row["verdict"]
    return f"{figure} on {row['measure']} (n = {row['n']:,}, {verdict})"


def _height(sheets: list[Sheet]) -> int:
    """Their lines in a terminal of 80 columns, which wraps notes and titles but not rows."""
    return sum(
        1
        + len(textwrap.wrap(sheet.title, 80) + textwrap.wrap(sheet.note, 80))
        + (len(sheet.rows) + 2 if sheet.rows else 0)
        for sheet in sheets
    )
