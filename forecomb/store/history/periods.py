"""Which period each row is about, from all that the standing loads say of its company."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import groupby, pairwise

import polars as pl

from forecomb.measures import Measure, Span
from forecomb.store.history.kinds import SERIES
from forecomb.store.history.mentions import KEY, Mention, as_mentions, summarise
from forecomb.store.history.near_ends import MOST_DAYS_APART, join_near_ends
from forecomb.store.history.placing import place

QUARTER_APART = 70  # Days. Ends that are nearer may be one quarter's, on two vendors' calendars.


def with_periods(rows: pl.DataFrame, standing: pl.Expr) -> pl.DataFrame:
    """The rows with `period` set. Only the `standing` ones have a say in it."""
    rows = rows.with_columns(
        period="given_period",
        placed_by=pl.when(pl.col("period_source").is_not_null()).then("reported_on"),
    )
    periodic = rows.filter(pl.col("measure") != "")
    unsure = periodic.join(_unsure_tickers(periodic), on="known_as", how="semi")
    if unsure.is_empty():
        return rows.drop("placed_by")
    summary = summarise(unsure.with_columns(standing=standing))
    ends = [
        end
        for _, mentions in groupby(as_mentions(summary), lambda mention: mention.ticker)
        for end in _company_ends(list(mentions))
    ]
    moved = summary.select(*KEY, end=pl.Series(ends, dtype=pl.Date).cast(pl.Int32))
    moved = moved.filter(pl.col("end") != pl.col("given_period"))
    joined = rows.join(moved, on=KEY, how="left", nulls_equal=True, maintain_order="left")
    return joined.with_columns(period=pl.coalesce("end", "period")).drop("end", "placed_by")


def _unsure_tickers(rows: pl.DataFrame) -> pl.DataFrame:
    """Most companies have only stated ends, a quarter apart, and need no further look."""
    ends = rows.select(*SERIES, "given_period", "period_source").unique().sort("given_period")
    is_near = pl.col("given_period").diff().over(SERIES).is_between(1, QUARTER_APART)
    return ends.filter(is_near | pl.col("period_source").is_not_null()).select("known_as").unique()


def _company_ends(mentions: list[Mention]) -> list[date]:
    """An end for each of one company's mentions, which are in order of measure."""
    ends = [each.end for each in mentions]
    # Each measure's mentions, by their places in the list.
    series = [list(own) for _, own in groupby(range(len(ends)), lambda at: mentions[at].measure)]
    # A company reports its measures together, so what is known of one places the others.
    by_span: dict[Span, list[int]] = defaultdict(list)
    for own in series:
        if not _is_monthly_or_shorter([mentions[at] for at in own]):
            by_span[Measure.parse(mentions[own[0]].measure).span] += own
    for own in by_span.values():
        for at, end in zip(own, place([mentions[at] for at in own]), strict=True):
            ends[at] = end
    for own in series:
        distinct = sorted({ends[at] for at in own})
        if any((end - before).days <= MOST_DAYS_APART for before, end in pairwise(distinct)):
            joined = join_near_ends([mentions[at] for at in own], [ends[at] for at in own])
            for at, end in zip(own, joined, strict=True):
                ends[at] = end
    return ends


def _is_monthly_or_shorter(mentions: Sequence[Mention]) -> bool:
    """Whether three ends in a row, all from one kind of source, are a week to a month apart."""
    for source in {each.source for each in mentions}:
        ends = sorted({each.end for each in mentions if each.standing and each.source == source})
        gaps = [(end - before).days for before, end in pairwise(ends)]
        if any(min(pair) >= 7 and max(pair) <= 35 for pair in pairwise(gaps)):
            return True
    return False
