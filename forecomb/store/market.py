"""Reading estimates and actuals as they were known on a date."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from forecomb.settings import FitSettings
from forecomb.store.database import Database

TICKERS_PER_READ = 250  # Bounds both the memory of a read and the time that it holds the file.


def series(database: Database) -> pl.DataFrame:
    """Every ticker and measure, sorted."""
    return database.frame(
        """SELECT DISTINCT ticker, measure FROM known_estimates
        UNION SELECT ticker, measure FROM known_consensus
        UNION SELECT ticker, measure FROM known_actuals ORDER BY ALL"""
    )


def analysts(database: Database) -> pl.DataFrame:
    return database.frame(
        """SELECT analyst, bool_and(identified) AS identified FROM known_estimates
        GROUP BY analyst ORDER BY analyst"""
    )


def actuals(database: Database, as_of: date) -> pl.DataFrame:
    return database.frame(
        """SELECT ticker, measure, period_end, actual, release_date, currency, date_assumed
        FROM actuals_as_of($as_of)""",
        as_of=as_of,
    )


def estimates(
    database: Database,
    tickers: Sequence[str],
    as_of: date,
    settings: FitSettings,
    *,
    eve: bool = False,
    lead: int = 1,
    ends: tuple[date, date] = (date.min, date.max),
) -> Iterator[pl.DataFrame]:
    """Each analyst's standing estimate; and, with no analyst, any published one to beat.

    A `lead` above 1 stops so many days before each release. `ends` bounds the periods.
    """
    query = """FROM (
            SELECT
                ticker, measure, period_end, analyst, estimate, estimate_date, currency,
                date_assumed
            FROM standing_estimates($as_of, eve := $eve, max_age := $max_age, lead_days := $lead)
            UNION ALL
            SELECT
                ticker, measure, period_end, NULL, consensus, consensus_date, currency, date_assumed
            FROM consensus_as_of($as_of, max_age := $max_age, lead_days := $lead) WHERE $published
        ) WHERE ticker BETWEEN $first AND $last AND period_end BETWEEN $since AND $until"""
    span = {"as_of": as_of, "eve": eve, "lead": lead, "since": ends[0], "until": ends[1]}
    rules = {"max_age": settings.max_age, "published": settings.benchmark == "published"}
    return _in_chunks(database, query, tickers, **span, **rules)


def estimate_days(
    database: Database, tickers: Sequence[str], as_of: date, settings: FitSettings
) -> Iterator[pl.DataFrame]:
    """The days on which each period got an estimate or a consensus, whatever became of it."""
    query = """SELECT DISTINCT
            ticker, measure, period_end, dated(day, e.date_assumed, release_date) AS estimate_date
        FROM (
            SELECT ticker, measure, period_end, estimate_date AS day, date_assumed
            FROM known_estimates
            UNION ALL
            SELECT ticker, measure, period_end, consensus_date, date_assumed
            FROM known_consensus WHERE $published
        ) AS e LEFT JOIN releases USING (ticker, measure, period_end)
        WHERE estimate_date <= $as_of AND ticker BETWEEN $first AND $last"""
    published = settings.benchmark == "published"
    return _in_chunks(database, query, tickers, as_of=as_of, published=published)


def expected_releases(database: Database) -> pl.DataFrame:
    return database.frame("FROM announced_releases")


def delistings(database: Database, as_of: date) -> list[tuple[Any, ...]]:
    query = "SELECT ticker, event_date FROM delistings WHERE event_date <= $as_of"
    return database.rows(query, as_of=as_of)


def doubts(database: Database, as_of: date) -> list[tuple[Any, ...]]:
    """Each series that its company's events leave in doubt on a day, and why."""
    query = "SELECT ticker, measure, reason FROM series_doubts($as_of) ORDER BY ALL"
    return database.rows(query, as_of=as_of)


def has_release_day_estimates(database: Database) -> bool:
    return database.rows(
        """SELECT count(*) > 0
        FROM known_estimates AS e JOIN releases AS a USING (ticker, measure, period_end)
        WHERE estimate_date >= release_date AND NOT e.date_assumed AND precedes_release(e, a)"""
    )[0][0]


def _in_chunks(
    database: Database, query: str, tickers: Sequence[str], **parameters: Any
) -> Iterator[pl.DataFrame]:
    """A query's rows for a few sorted tickers at a time."""
    for start in range(0, len(tickers), TICKERS_PER_READ):
        chunk = tickers[start : start + TICKERS_PER_READ]
        rows = database.frame(query, first=chunk[0], last=chunk[-1], **parameters)
        yield rows.filter(pl.col("ticker").is_in(chunk))
