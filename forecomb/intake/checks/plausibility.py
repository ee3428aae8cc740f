"""What a value should be like, given its peers and its series' history."""

from itertools import groupby
from statistics import median_low

import polars as pl

from forecomb.intake.rows import PERIOD, SERIES, Rows
from forecomb.intake.values.names import REVENUE

ANCHOR_PERIODS = 5
VALUE = {"estimates": "estimate", "actuals": "actual"}


def on_new_basis(stored: pl.DataFrame, rebased: pl.DataFrame) -> pl.DataFrame:
    """Stored periods, with their `size` in the unit or share count that the new file uses."""
    return (
        stored.join(rebased.select(*SERIES, "ratio"), on=SERIES, how="left")
        .with_columns(pl.col("size") * pl.col("ratio").fill_null(1))
        .drop("ratio")
    )


def with_references(rows: Rows, stored: pl.DataFrame, max_ratio: float) -> dict[str, pl.DataFrame]:
    """Estimates and actuals, with the `usual_size` and `usual_currency` of their period.

    `stored` has the database's `size`, `actual_currency` and `estimate_currency` for each period.
    """
    sizes = _usual_sizes(rows, stored, max_ratio)
    currencies = {
        "estimates": _estimate_currencies(rows, stored),
        # An actual that comes after its estimates is the newcomer, and must agree with them.
        "actuals": stored.select(*PERIOD, usual_currency="estimate_currency"),
    }
    return {
        kind: rows.good[kind]
        .join(sizes, on=PERIOD, how="left", maintain_order="left")
        .join(currencies[kind], on=PERIOD, how="left", maintain_order="left")
        for kind in VALUE
    }


def _usual_sizes(rows: Rows, stored: pl.DataFrame, max_ratio: float) -> pl.DataFrame:
    values = pl.concat(
        rows.good[kind].select(*PERIOD, size=pl.col(value).abs()) for kind, value in VALUE.items()
    )
    new = (
        values.filter(pl.col("size") > 0)
        .group_by(PERIOD)
        .agg(pl.col("size").quantile(0.5, "lower"))
    )
    periods = new.join(
        stored.select(*PERIOD, stored="size").drop_nulls(), on=PERIOD, how="full", coalesce=True
    ).sort(PERIOD)
    usual: list[float] = []
    for (_, measure), series in groupby(periods.iter_rows(), key=lambda period: period[:2]):
        usual += _follow([period[3:] for period in series], measure == REVENUE, max_ratio)
    return periods.select(*PERIOD, usual_size=pl.Series(usual, dtype=pl.Float64))


def _follow(periods: list[tuple[float, float]], revenue: bool, max_ratio: float) -> list[float]:
    """Follow a series' (new, stored) sizes forward, passing over any that jumps too far.

    So a real collapse or boom is followed, and a period in the wrong unit is judged by the one
    before. Other measures can pass through zero, so they are judged by their largest size so far.
    """
    anchors = [stored for _, stored in periods if stored] or [new for new, _ in periods]
    usual = median_low(anchors[:ANCHOR_PERIODS])
    followed = []
    for new, stored in periods:
        size = stored or (new if 1 / max_ratio < new / usual < max_ratio else usual)
        usual = size if revenue else max(size, usual)
        followed.append(usual)
    return followed


def _estimate_currencies(rows: Rows, stored: pl.DataFrame) -> pl.DataFrame:
    """The currency of the period's actual; else of the latest earlier actual; else of its peers."""
    reported = (
        pl.concat(
            [
                stored.select(*PERIOD, reported="actual_currency"),
                rows.good["actuals"].select(*PERIOD, reported="currency"),
            ]
        )
        .drop_nulls()
        .unique(PERIOD, keep="first", maintain_order=True)
    )
    return (
        rows.good["estimates"]
        .drop_nulls("currency")
        .group_by(PERIOD)
        .agg(peers=pl.col("currency").mode().min())
        .join(stored.select(*PERIOD, "estimate_currency"), on=PERIOD, how="left")
        .sort("period_end")
        .join_asof(reported.sort("period_end"), on="period_end", by=SERIES, check_sortedness=False)
        .select(*PERIOD, usual_currency=pl.coalesce("reported", "estimate_currency", "peers"))
    )
