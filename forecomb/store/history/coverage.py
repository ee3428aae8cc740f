"""The periods for which a full download was the whole truth."""

import polars as pl

from forecomb.store.history.kinds import SERIES

_AS_GIVEN = ["ticker", "exchange", "given_measure"]


def covered(
    rows: pl.DataFrame,
    coverage: pl.DataFrame,
    stale: pl.DataFrame | None,
    among: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """The rows with `covered_by`: the latest load whose span of periods has them, or 0.

    A download covers nothing of a series for which it is `stale`. One under a company's new ticker
    covers the rows under its old one, but not the other way round. If `rows` are only some, `among`
    has them all.
    """
    if coverage.is_empty() or rows.is_empty():
        return rows.with_columns(covered_by=pl.lit(0, pl.Int32))
    spans = _as_known(coverage, rows if among is None else among)
    if stale is not None:
        spans = spans.join(stale, on=["load_id", *SERIES], how="anti")
    period = ["kind", "listed_as", *SERIES, "period"]
    periods = rows.select(period).unique()
    # Most downloads cover the same span as the one before, and only the latest of them counts.
    spans = spans.group_by("kind", "measure", "first", "last", named="listed_as").agg(
        pl.col("load_id").max()
    )
    latest = (
        pl.concat(
            periods.with_columns(named=name).join(spans, on=["kind", "named", "measure"])
            for name in ("listed_as", "known_as")
        )
        .filter(pl.col("period").is_between("first", "last"))
        .group_by(period)
        .agg(covered_by=pl.col("load_id").max())
    )
    joined = rows.drop("covered_by", strict=False).join(
        latest, on=period, how="left", maintain_order="left"
    )
    return joined.with_columns(pl.col("covered_by").fill_null(0))


def _as_known(coverage: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """The spans, which name series and periods as their files did, as those are now known."""
    spans = coverage.rename({"measure": "given_measure"})
    # Two files may mean two periods by one end. The narrower span withdraws nothing by mistake.
    ends = rows.group_by(*_AS_GIVEN, "given_period").agg(
        pl.col("listed_as", *SERIES).first(),
        first=pl.col("period").max(),
        last=pl.col("period").min(),
    )
    firsts = ends.drop("last").rename({"given_period": "first_period"})
    lasts = ends.select(*_AS_GIVEN, "last", last_period="given_period")
    return spans.join(firsts, on=[*_AS_GIVEN, "first_period"], nulls_equal=True).join(
        lasts, on=[*_AS_GIVEN, "last_period"], nulls_equal=True
    )
