"""Cautious dates for the rows of a layout that has none."""

import polars as pl

from forecomb.intake.rows import DATED_BY, PERIOD, VALUE, Note, Rows
from forecomb.intake.values.supplied import supplied_date
from forecomb.settings import IntakeSettings

RELEASE_LAG = 60  # Days from a period's end by which nearly every company has reported.
_DAY = pl.duration(days=1)


def assume_dates(rows: Rows, stored: pl.DataFrame, settings: IntakeSettings) -> None:
    """Date an actual late, and an estimate or a consensus on the eve of its release.

    Nothing is dated after the export, which therefore dates the values of an open period.
    """
    undated = {kind: rows.good[kind]["date_assumed"].sum() for kind in VALUE}
    if not any(undated.values()):
        return
    known = stored.group_by(PERIOD).agg(
        released=pl.col("release_date").min(),
        expected=pl.col("expected_release").max(),
        still_open=pl.col("assumed_date").max(),
    )
    usual = pl.coalesce("expected", pl.col("period_end") + RELEASE_LAG * _DAY)
    # What an earlier export showed as open had not been released by then.
    late = pl.max_horizontal(usual, pl.col("still_open") + _DAY)
    guess = pl.min_horizontal(supplied_date("release_date", settings).fill_null(late), "exported")
    given = pl.col("release_date").min().over(PERIOD)
    actuals = _filled(rows, "actuals", known, pl.coalesce(given, "released", guess))

    releases = pl.concat(
        [actuals.select(*PERIOD, released="release_date"), known.select(*PERIOD, "released")]
    )
    eve = pl.coalesce("release_date", "released") - _DAY
    day = pl.min_horizontal(supplied_date("estimate_date", settings).fill_null(eve), "exported")
    for kind in ("estimates", "consensus"):
        _filled(rows, kind, releases.group_by(PERIOD).min(), day)

    for kind, count in undated.items():
        if count:
            rows.notes.append(_note(rows.good[kind].filter("date_assumed"), kind))


def _filled(rows: Rows, kind: str, periods: pl.DataFrame, day: pl.Expr) -> pl.DataFrame:
    frame = rows.good[kind]
    joined = frame.join(periods, on=PERIOD, how="left", maintain_order="left")
    rows.good[kind] = joined.with_columns(pl.col(DATED_BY[kind]).fill_null(day)).select(
        frame.columns
    )
    return rows.good[kind]


def _note(assumed: pl.DataFrame, kind: str) -> Note:
    how = (
        "release dates are assumed, as the file has none"
        if kind == "actuals"
        else f"dates of the {kind} are assumed: the eve of the release, or the day of the export"
    )
    ticker, end, day = assumed.select("ticker", "period_end", DATED_BY[kind]).row(0)
    return Note("counted", how, assumed.height, f"{ticker} {end} is dated {day}")
