"""A 52/53-week period end within a week of another is the same period."""

from datetime import date

import polars as pl

from forecomb.intake.rows import PERIOD, SERIES, Note, Rows

SAME_PERIOD_DAYS = 7
_DATED_BY = {
    "estimates": "estimate_date",
    "actuals": "release_date",
    "withdrawals": "withdrawn_from",
}


def merge_near_ends(rows: Rows, stored: pl.DataFrame) -> None:
    """Give each period one end: the stored one, or else that of its earliest row.

    So no row changes the period of one dated before it.
    """
    mentions = [stored.select(*PERIOD, seen=pl.lit(date.min))]
    mentions += [
        frame.select(*PERIOD, seen=_DATED_BY[kind])
        for kind, frame in rows.good.items()
        if kind in _DATED_BY
    ]
    ends = pl.concat(mentions).group_by(PERIOD).agg(pl.col("seen").min()).sort(PERIOD)
    close = (pl.col("period_end").diff().dt.total_days() <= SAME_PERIOD_DAYS).over(SERIES)
    crowded = ends.filter(close | close.shift(-1)).sort("seen", "period_end")

    kept: dict[tuple[str, str], list[date]] = {}
    moves = []
    for ticker, measure, end, _ in crowded.iter_rows():
        known = kept.setdefault((ticker, measure), [])
        near = [other for other in known if abs((other - end).days) <= SAME_PERIOD_DAYS]
        if near:
            moves.append((ticker, measure, end, near[0]))
        else:
            known.append(end)
    if not moves:
        return
    merged = pl.DataFrame(moves, schema=[*PERIOD, "merged"], orient="row")
    moved = 0
    for kind in _DATED_BY:
        joined = rows.good[kind].join(merged, on=PERIOD, how="left", maintain_order="left")
        moved += joined["merged"].count()
        rows.good[kind] = joined.with_columns(period_end=pl.coalesce("merged", "period_end")).drop(
            "merged"
        )
    ticker, _, end, into = min(moves)
    reason = f"period end within {SAME_PERIOD_DAYS} days of another: the same period"
    rows.notes.append(Note("counted", reason, moved, f"{ticker} {end} is {into}"))
