"""One end for each period, though vendors give month ends and companies the ends of their weeks."""

from collections.abc import Iterator
from datetime import date
from itertools import accumulate, groupby, pairwise
from statistics import median_low
from typing import NamedTuple

import polars as pl

from forecomb.intake.rows import DATED_BY, PERIOD, SERIES, Note, Rows

SHARE_OF_SPACING = 0.3
MOST_DAYS_APART = 27  # Two months' ends are never one period.
WEEK = 7


class _End(NamedTuple):
    """A period end, the date of its earliest row, and what it has."""

    day: date
    seen: date
    released: date | None
    estimated: bool

    @property
    def is_stored(self) -> bool:
        return self.seen == date.min


def merge_near_ends(rows: Rows, stored: pl.DataFrame) -> None:
    """Give each period one end: the stored one, or else that of its earliest row.

    So no row changes the period of one dated before it.
    """
    close = pl.col("period_end").diff().dt.total_days() <= MOST_DAYS_APART
    crowded = _ends(rows, stored).filter(close.any().over(SERIES))
    moves = [
        (*series, *move)
        for series, ends in groupby(crowded.iter_rows(), key=lambda row: row[:2])
        for move in _moves([_End(*row[2:]) for row in ends])
    ]
    if not moves:
        return
    merged = pl.DataFrame(moves, schema=[*PERIOD, "merged"], orient="row")
    moved = 0
    for kind in DATED_BY:
        joined = rows.good[kind].join(merged, on=PERIOD, how="left", maintain_order="left")
        moved += joined["merged"].count()
        rows.good[kind] = joined.with_columns(period_end=pl.coalesce("merged", "period_end")).drop(
            "merged"
        )
    ticker, _, end, into = min(moves)
    reason = "period end near another: the same period"
    rows.notes.append(Note("counted", reason, moved, f"{ticker} {end} is {into}"))


def _ends(rows: Rows, stored: pl.DataFrame) -> pl.DataFrame:
    mentions = [
        stored.select(
            *PERIOD, seen=date.min, released="release_date", estimated=pl.col("estimates") > 0
        )
    ]
    mentions += [
        rows.good[kind].select(
            *PERIOD,
            seen=pl.coalesce(dated_by, "period_end"),
            released=dated_by if kind == "actuals" else pl.lit(None, pl.Date),
            estimated=kind in ("estimates", "consensus"),
        )
        for kind, dated_by in DATED_BY.items()
    ]
    firsts = pl.col("seen", "released").min(), pl.col("estimated").any()
    return pl.concat(mentions).group_by(PERIOD).agg(firsts).sort(PERIOD)


def _moves(ends: list[_End]) -> Iterator[tuple[date, date]]:
    """Those of a series' ends that stand for another, each with that other."""
    spacing = _spacing([end.day for end in ends])
    reach = min(SHARE_OF_SPACING * spacing, MOST_DAYS_APART) if spacing else MOST_DAYS_APART
    kept: dict[int, _End] = {}
    nearest_first = sorted(range(-int(reach), int(reach) + 1), key=abs)
    for end in sorted(ends, key=lambda end: (end.seen, end.day)):
        at = end.day.toordinal()
        near = (kept[at + days] for days in nearest_first if at + days in kept)
        same = next((other for other in near if spacing or _look_alike(end, other)), None)
        if same and not end.is_stored:
            yield end.day, same.day
        else:
            kept[at] = end


def _spacing(days: list[date]) -> int | None:
    """The days from one period to the next; none if all of the ends could be one period's."""
    runs = [[days[0]]]
    for before, day in pairwise(days):
        if (day - before).days > MOST_DAYS_APART:
            runs.append([])
        runs[-1].append(day)
    long_runs = [run for run in runs if (run[-1] - run[0]).days > MOST_DAYS_APART]
    if 2 * sum(map(len, long_runs)) > len(days):  # Weeks or months, end after end.
        gaps = sorted((day - before).days for run in long_runs for before, day in pairwise(run))
        # Weighted by length, so that the short gaps between two ends of one period do not count.
        totals = zip(gaps, accumulate(gaps), strict=True)
        return next(gap for gap, total in totals if 2 * total >= sum(gaps))
    steps = [max(run[0] - before[0], run[-1] - before[-1]).days for before, run in pairwise(runs)]
    return median_low(steps) if steps else None


def _look_alike(one: _End, other: _End) -> bool:
    """For a series too young to have a spacing: are these one period, or two weeks?"""
    apart = abs((one.day - other.day).days)
    if one.released and other.released:
        return 2 * abs((one.released - other.released).days) < apart
    reported, open_one = (one, other) if one.released else (other, one)
    if not reported.released:
        return apart < WEEK
    return open_one.seen <= reported.released and (apart < WEEK or not reported.estimated)
