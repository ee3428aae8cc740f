"""Reading the market's whole past at once, so that any day of it can be replayed.

`market` reads what stood on one day. These functions read every version, each with its dates.
"""

from collections.abc import Sequence
from datetime import date

import polars as pl

from forecomb.settings import FitSettings
from forecomb.store.database import Database

_ROW_ID = "(e.load_id::BIGINT << 32) + e.position"


def revisions(
    database: Database, analysts: pl.DataFrame, since: date, until: date, settings: FitSettings
) -> pl.DataFrame:
    """Every estimate and published consensus of the periods that were not yet out on `since`.

    The columns are those of `market.estimates`, with names in place of `series`, and the period's
    `release_date` in place of `holds`. Values are on the share basis of `until`.
    """
    query = f"""SELECT * FROM (
            SELECT
                ticker, measure, period_end, code, estimate, estimate_date, currency, date_assumed,
                epoch_us(made) AS made, {_ROW_ID} AS loaded
            FROM visible_estimates($until) AS e JOIN analysts USING (analyst)
            UNION ALL
            SELECT
                ticker, measure, period_end, NULL, consensus, consensus_date, currency,
                date_assumed, epoch_us(made::TIMESTAMP), 0
            FROM visible_consensus($until) WHERE $published
        )
        LEFT JOIN (SELECT ticker, measure, period_end, release_date FROM releases)
            USING (ticker, measure, period_end)
        WHERE coalesce(release_date > $since, true)"""
    published = settings.benchmark == "published"
    return database.frame(
        query, {"analysts": analysts}, since=since, until=until, published=published
    )


def withdrawals(database: Database) -> pl.DataFrame:
    """When each withdrawn estimate, named by `loaded`, was out of use."""
    return database.frame(
        f"""WITH e AS (
            SELECT e.* REPLACE (dated(estimate_date, e.date_assumed, release_date) AS estimate_date)
            FROM known_estimates AS e LEFT JOIN releases USING (ticker, measure, period_end)
        )
        SELECT {_ROW_ID} AS loaded, withdrawn_from, withdrawn_until
        FROM e JOIN known_withdrawals AS w USING (ticker, measure, period_end)
        WHERE withdraws(w, e)"""
    )


def later_splits(database: Database, until: date) -> pl.DataFrame:
    """From `since` to the day before `split_on`, a series' values were `divisor` times larger."""
    query = """SELECT split_ticker AS ticker, split_measure AS measure, since, split_on, divisor
        FROM split_divisors($until)"""
    return database.frame(query, until=until)


def doubts(database: Database, days: Sequence[date]) -> pl.DataFrame:
    """`market.doubts` on each of these days."""
    query = """SELECT asked_on, ticker, measure, reason
        FROM days, series_doubts(asked_on) ORDER BY ALL"""
    return database.frame(query, {"days": pl.DataFrame({"asked_on": days})})


def surprises(database: Database, forecasts: pl.DataFrame) -> pl.Series:
    """Each row's predicted surprise, as the views work it out."""
    query = (
        "SELECT surprise_of(forecast, consensus, unit, tick := tick) FROM forecasts ORDER BY place"
    )
    given = forecasts.select("forecast", "consensus", "unit", "tick").with_row_index("place")
    return database.frame(query, {"forecasts": given}).to_series()
