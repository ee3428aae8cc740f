"""Reading estimates and actuals as they were known on a date."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from itertools import count
from typing import Any

import polars as pl

from forecomb.settings import FitSettings
from forecomb.store.database import Database
from forecomb.store.schema import sql_text

TICKERS_PER_READ = 1000  # Bounds the memory.
_DAYS = """(
    SELECT ticker, measure, period_end, estimate_date AS day, date_assumed FROM {estimates}
    UNION ALL
    SELECT ticker, measure, period_end, consensus_date, date_assumed
    FROM {consensus} WHERE $published
)"""
_DATED = """SELECT
        ticker, measure, period_end,
        sign_of_life(dated(day, e.date_assumed, release_date), e.date_assumed, period_end)
            AS dated_on
    FROM {days} AS e LEFT JOIN releases USING (ticker, measure, period_end)
    WHERE dated(day, e.date_assumed, release_date) <= $as_of"""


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
    wanted: pl.DataFrame,
    analysts: pl.DataFrame,
    as_of: date,
    settings: FitSettings,
    *,
    eve: bool = False,
) -> Iterator[pl.DataFrame]:
    """Every visible estimate; and, with no analyst, any published one to beat.

    `wanted` has series, or periods with a `lead`: only what was known so many days before the
    period's release is then read. Names come back as the numbers beside them, `series` there and
    `code` in `analysts`.
    """
    lead = "lead" if "lead" in wanted.columns else "1"
    query = f"""WITH chosen AS (FROM {_wanted("known_estimates", wanted)}),
        published AS (FROM {_wanted("known_consensus", wanted)})
        SELECT
            series, period_end, code, estimate, estimate_date, currency, date_assumed, holds,
            epoch_us(made) AS made, (load_id::BIGINT << 32) + position AS loaded
        FROM visible_estimates(
            $as_of, eve := $eve, max_age := $max_age, lead_days := {lead}, source := 'chosen'
        ) JOIN analysts USING (analyst)
        UNION ALL
        SELECT
            series, period_end, NULL, consensus, consensus_date, currency, date_assumed, true, 0, 0
        FROM consensus_as_of(
            $as_of, max_age := $max_age, lead_days := {lead}, source := 'published'
        ) JOIN wanted USING ({_keys(wanted)})
        WHERE $published"""
    rules = {"max_age": settings.max_age, "published": settings.benchmark == "published"}
    tables = {"wanted": wanted, "analysts": analysts}
    return _in_chunks(database, query, tables, as_of=as_of, eve=eve, **rules)


def estimate_days(
    database: Database, wanted: pl.DataFrame, as_of: date, settings: FitSettings, only_open: bool
) -> Iterator[pl.DataFrame]:
    """The days on which each period got an estimate or a consensus, whatever became of it."""
    days = _DAYS.format(**{k: _wanted(f"known_{k}", wanted) for k in ("estimates", "consensus")})
    if only_open:
        days = f"""(FROM {days} ANTI JOIN (FROM known_actuals WHERE release_date <= $as_of)
            USING (ticker, measure, period_end))"""
    query = f"""SELECT ticker, measure, period_end, list(dated_on) AS estimate_date
        FROM ({_DATED.format(days=days)}) GROUP BY ALL"""
    published = settings.benchmark == "published"
    return _in_chunks(database, query, {"wanted": wanted}, as_of=as_of, published=published)


def consensus_rises(
    database: Database, wanted: pl.DataFrame, as_of: date
) -> Iterator[pl.DataFrame]:
    """How far each dated consensus of these series had lately risen, where it had."""
    query = sql_text("queries/consensus_rises.sql")
    return _in_chunks(database, query, {"wanted": wanted}, as_of=as_of)


def newest_day(database: Database, as_of: date, settings: FitSettings) -> date | None:
    """Of any ticker's estimates, consensus and releases."""
    days = _DAYS.format(estimates="known_estimates", consensus="known_consensus")
    query = f"""SELECT greatest(
        (SELECT max(day) FROM {days} WHERE NOT date_assumed AND day <= $as_of),
        (SELECT max(dated_on) FROM ({_DATED.format(days=f"(FROM {days} WHERE date_assumed)")})),
        (SELECT max(release_date) FROM releases WHERE release_date <= $as_of))"""
    return database.rows(query, as_of=as_of, published=settings.benchmark == "published")[0][0]


def stated_units(database: Database, as_of: date, wanted: pl.DataFrame) -> list[float | None]:
    """The unit that the files state for each row's period and `consensus`, such as 1e6."""
    tables = {"wanted": wanted.with_row_index("place")}
    found = dict(database.frame(sql_text("queries/stated_units.sql"), tables, as_of=as_of).rows())
    return [found.get(place) for place in range(wanted.height)]


def expected_releases(database: Database) -> pl.DataFrame:
    return database.frame("FROM announced_releases")


def unestimated_releases(database: Database, as_of: date) -> list[tuple[Any, ...]]:
    """The ticker, measure, period and day of each release to come whose period has no estimates."""
    query = "FROM unestimated_releases() WHERE release_date >= $as_of ORDER BY period_end DESC"
    return database.rows(query, as_of=as_of)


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


def _wanted(source: str, wanted: pl.DataFrame) -> str:
    """The range lets DuckDB skip most of the table."""
    return f"""(FROM {source} JOIN wanted USING ({_keys(wanted)})
        WHERE ticker BETWEEN $first AND $last)"""


def _keys(wanted: pl.DataFrame) -> str:
    return ", ".join(wanted.drop("series", "lead", strict=False).columns)


def _in_chunks(
    database: Database, query: str, tables: dict[str, pl.DataFrame], **parameters: Any
) -> Iterator[pl.DataFrame]:
    """A query's rows for some sorted tickers at a time, each read while the last is in use."""
    tickers = tables["wanted"]["ticker"].unique(maintain_order=True).to_list()

    def read(start: int) -> pl.DataFrame | None:
        if not (chunk := tickers[start : start + TICKERS_PER_READ]):
            return None
        return database.frame(query, tables, first=chunk[0], last=chunk[-1], **parameters)

    def chunks(coming: Callable[[], pl.DataFrame | None]) -> Iterator[pl.DataFrame]:
        starts = count(TICKERS_PER_READ, TICKERS_PER_READ)
        while (frame := coming()) is not None:
            coming = database.ahead(partial(read, next(starts)))
            yield frame

    return chunks(database.ahead(partial(read, 0)))
