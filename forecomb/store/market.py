"""Reading estimates and actuals as they were known on a date."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from forecomb.store.database import Database

TICKERS_PER_READ = 250  # Bounds both the memory of a read and the time that it holds the file.


def series(database: Database) -> pl.DataFrame:
    """Every ticker and measure, sorted."""
    return database.frame(
        """SELECT DISTINCT ticker, measure FROM known_estimates
        UNION SELECT ticker, measure FROM known_actuals ORDER BY ALL"""
    )


def analysts(database: Database) -> pl.DataFrame:
    return database.frame(
        """SELECT analyst, bool_and(identified) AS identified FROM known_estimates
        GROUP BY analyst ORDER BY analyst"""
    )


def actuals(database: Database, as_of: date) -> pl.DataFrame:
    return database.frame(
        """SELECT ticker, measure, period_end, actual, release_date FROM actuals_as_of($as_of)""",
        as_of=as_of,
    )


def estimates(
    database: Database, tickers: Sequence[str], as_of: date, max_age: int, *, eve: bool = False
) -> Iterator[pl.DataFrame]:
    """Each analyst's standing estimate for each period, for a few sorted tickers at a time."""
    for start in range(0, len(tickers), TICKERS_PER_READ):
        chunk = tickers[start : start + TICKERS_PER_READ]
        yield database.frame(
            """SELECT ticker, measure, period_end, analyst, estimate, estimate_date
            FROM standing_estimates($as_of, eve := $eve, max_age := $max_age)
            WHERE ticker BETWEEN $first AND $last""",
            as_of=as_of,
            eve=eve,
            max_age=max_age,
            first=chunk[0],
            last=chunk[-1],
        ).filter(pl.col("ticker").is_in(chunk))


def has_release_day_estimates(database: Database) -> bool:
    return database.rows(
        """SELECT count(*) > 0
        FROM known_estimates AS e JOIN releases AS a USING (ticker, measure, period_end)
        WHERE estimate_date >= release_date AND precedes_release(e, a)"""
    )[0][0]
