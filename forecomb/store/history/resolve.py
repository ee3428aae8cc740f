"""Which stored rows stand, under which ticker and on which basis. It reads and writes nothing."""

from typing import NamedTuple

import polars as pl

from forecomb.store.history import events
from forecomb.store.history.holdings import Holdings, place
from forecomb.store.history.kinds import FACT, ROW, SERIES
from forecomb.store.history.rebases import with_factors

KNOWN, REPLACED, WITHDRAWN, RETRACTED = "known", "replaced", "withdrawn", "retracted"
PREMATURE = "premature"


class Loads(NamedTuple):
    """What the loads that are not retracted say. Dates are days since 1970."""

    days: dict[int, int]  # When each was loaded.
    holdings: pl.DataFrame
    coverage: pl.DataFrame


def resolve(rows: pl.DataFrame, loads: Loads) -> dict[str, pl.DataFrame]:
    """The derived tables, and `rows`. These must be all the rows of their tickers."""
    holdings = Holdings(loads.holdings)
    rows = rows.with_columns(place=place(), known_as="ticker").sort("place")
    rows = rows.with_columns(rank=holdings.ranks(rows["place"].to_numpy())).with_columns(
        loaded_on=_loaded_on(pl.col("rank") // 2, loads)
    )
    known_events = _with_states(rows.filter(kind="events"), loads).filter(state=KNOWN)
    rows = _with_states(events.renamed(rows, known_events), loads)
    rows, rebases = with_factors(rows, holdings)

    moved, known = pl.col("known_as") != pl.col("ticker"), pl.col("state") == KNOWN
    factor = pl.when(known).then("factor").otherwise(1.0)
    return {
        "rows": rows,
        "row_states": rows.filter(~known | moved | (factor != 1)).select(
            *ROW, "ticker", "known_as", "state", factor
        ),
        "renamed_periods": rows.filter(moved, pl.col("measure") != "")
        .select("ticker", "measure", "known_as", period_end=pl.col("period").cast(pl.Date))
        .unique(),
        "rebases": rebases.with_columns(pl.col("old_until").cast(pl.Date)),
        "splits": events.splits(
            rows.filter(known), rebases.with_columns(loaded_on=_loaded_on(pl.col("load_id"), loads))
        ).with_columns(pl.col("event_date").cast(pl.Date)),
    }


def covered(rows: pl.DataFrame, coverage: pl.DataFrame) -> pl.DataFrame:
    """The rows with `covered_by`: the latest load whose span of periods has them, or 0."""
    period = ["kind", "ticker", *SERIES, "period"]
    periods = rows.select(period).unique()
    latest = (
        pl.concat(
            periods.with_columns(named=name).join(
                coverage.rename({"ticker": "named"}), on=["kind", "named", "measure"]
            )
            for name in ("ticker", "known_as")
        )
        .filter(pl.col("period").is_between("first_period", "last_period"))
        .group_by(period)
        .agg(covered_by=pl.col("load_id").max())
    )
    joined = rows.join(latest, on=period, how="left", maintain_order="left")
    return joined.with_columns(pl.col("covered_by").fill_null(0))


def _with_states(rows: pl.DataFrame, loads: Loads) -> pl.DataFrame:
    # The day of grace is for a release in a time zone ahead of the one that loads are timed in.
    premature = (pl.col("kind") == "actuals") & (pl.col("day") > pl.col("loaded_on") + 1)
    rows = covered(rows, loads.coverage).with_columns(
        contested=pl.struct(FACT).is_duplicated(),
        state=pl.when(pl.col("rank") == 0)
        .then(pl.lit(RETRACTED))
        .when(pl.col("covered_by") > pl.col("rank") // 2)
        .then(pl.lit(WITHDRAWN))
        .when(premature)
        .then(pl.lit(PREMATURE))
        .otherwise(pl.lit(KNOWN)),
    )
    rivals = rows.filter("contested", state=KNOWN).sort("rank", "place", descending=True)
    # The vendor's own time of activation settles it, if the latest load gave one.
    activated = pl.col("activated_at")
    winners = rivals.sort(
        pl.when(activated.first().over(FACT).is_not_null()).then(activated),
        descending=True,
        nulls_last=True,
        maintain_order=True,
    ).unique(FACT, keep="first")
    losers = rivals.join(winners, on="place", how="anti")["place"]
    losers = pl.concat(
        [losers, _outdated_releases(rows.remove(pl.col("place").is_in(losers.implode())))]
    )
    replaced = pl.when(pl.col("place").is_in(losers.implode())).then(pl.lit(REPLACED))
    return rows.with_columns(state=replaced.otherwise("state"))


def _outdated_releases(rows: pl.DataFrame) -> pl.Series:
    """An actual under an assumed date yields to one under a real date, which is no restatement."""
    assumed = pl.col("date_assumed").fill_null(False)
    actuals = rows.filter(kind="actuals", state=KNOWN)
    return actuals.filter(assumed & ~assumed.all().over(*SERIES, "period"))["place"]


def _loaded_on(load: pl.Expr, loads: Loads) -> pl.Expr:
    return load.replace_strict(loads.days, default=None, return_dtype=pl.Int32)
