"""Reading what a scoring needs: what has changed, what is due, and the scores that stand."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import polars as pl

from forecomb.digest import digest
from forecomb.store.database import Database
from forecomb.store.input_hashes import partly_unidentified
from forecomb.store.schema import sql_text
from forecomb.store.storage import literal

CASES_AT_ONCE = 100_000  # A batch has at most this many, plus those of one whole track record.
Tickers = Collection[str] | None  # None stands for all.


class ScoreHashes(NamedTuple):
    """Of all that scores rest on."""

    shared: str  # The part on which every ticker's scores rest.
    by_ticker: pl.DataFrame  # ticker, data_hash


def score_hashes(database: Database, today: date, settings_key: str) -> ScoreHashes:
    studies = database.rows("SELECT count(*) FROM studies")
    return ScoreHashes(
        digest(settings_key, studies, partly_unidentified(database)),
        database.frame(sql_text("queries/score_hashes.sql"), today=today),
    )


def changed_tickers(database: Database, hashes: ScoreHashes) -> Tickers:
    """Those whose hash is not as at the last scoring, the new and the vanished included."""
    if database.rows("SELECT inputs FROM scorings") != [(hashes.shared,)]:
        return None
    then_and_now = pl.concat([database.frame("FROM scored_tickers"), hashes.by_ticker])
    return set(then_and_now.unique(keep="none")["ticker"])


def due_predictions(database: Database, today: date, tickers: Tickers) -> pl.DataFrame:
    query = sql_text("queries/due_predictions.sql").format(chosen=one_of("ticker", tickers))
    return database.frame(query, today=today)


def scored_cases(database: Database, tickers: Collection[str]) -> pl.DataFrame:
    """These tickers' predictions with their outcomes, as they were last scored."""
    cases = sql_text("queries/scored_cases.sql")
    return database.frame(f"FROM ({cases}) WHERE {one_of('ticker', tickers)}")


def batches(database: Database, records: pl.DataFrame) -> list[pl.DataFrame]:
    """These track records, a few at a time, by how many cases they had at the last scoring."""
    if records.height < 2:  # Nothing to divide, so spare the query.
        return [records] if records.height else []
    cases, key = sql_text("queries/scored_cases.sql"), records.columns
    sizes = database.frame(f"SELECT {', '.join(key)}, count(*) AS n FROM ({cases}) GROUP BY ALL")
    batch = pl.col("n").fill_null(0).cum_sum() // CASES_AT_ONCE
    sized = records.join(sizes, on=key, how="left").sort(key)
    return sized.select(*key, batch=batch).partition_by("batch", include_key=False)


def other_cases(
    database: Database, tickers: Collection[str], records: pl.DataFrame
) -> pl.DataFrame:
    """Every other ticker's scored cases, in these track records."""
    query = f"""FROM ({sql_text("queries/scored_cases.sql")})
        SEMI JOIN records USING ({", ".join(records.columns)})
        WHERE NOT {one_of("ticker", tickers)}"""
    return database.frame(query, {"records": records})


def one_of(column: str, tickers: Tickers) -> str:
    """A condition in SQL. DuckDB applies a list of constants before it sorts, and a join after."""
    if tickers is None:
        return "true"
    return f"{column} IN ({', '.join(map(literal, sorted(tickers)))})" if tickers else "false"
