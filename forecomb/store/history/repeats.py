"""The tickers for which a download only repeats what is known, and which need no resolving."""

from collections.abc import Mapping

import polars as pl

from forecomb.store.frames import fetch_frame
from forecomb.store.history import tables
from forecomb.store.history.holdings import KIND
from forecomb.store.history.periods import QUARTER_APART
from forecomb.store.schema import Connection, sql_text

NO_REPEATS = pl.DataFrame(
    schema={"kind": KIND, "ticker": pl.String, "of_load": pl.Int32, "of_position": pl.Int32}
)


def find_repeats(
    connection: Connection, incoming: Mapping[str, pl.DataFrame], tickers: set[str]
) -> pl.DataFrame:
    """The stored rows that a file repeats, for those of `tickers` that it would leave as they are.

    A ticker is left out if there is any doubt: resolving it is slower, and always right.
    """
    sources = tables.file_sources(connection, incoming, load_id=0)
    query = f"""WITH
        file_rows AS ({tables.shaped(connection, sources)}),
        stored_rows AS ({tables.shaped(connection, tables.stored_sources(connection, tickers))})
    FROM ({sql_text("queries/may_be_repeats.sql")})"""
    found = connection.execute(query, {"quarter_apart": QUARTER_APART}).fetchall()
    possible = tickers & {ticker for (ticker,) in found}
    if not possible:
        return NO_REPEATS
    stored = tables.stored_sources(connection, possible)
    repeats, differing = [], set()
    for kind, rows in incoming.items():
        repeats.append(_found_in_file(connection, kind, stored[kind], sources[kind]))
        counts = dict(repeats[-1]["ticker"].value_counts().iter_rows())
        given = rows["ticker"].value_counts().iter_rows()
        differing |= {ticker for ticker, count in given if counts.get(ticker) != count}
    return pl.concat(repeats).remove(pl.col("ticker").is_in(list(differing)))


def _found_in_file(connection: Connection, kind: str, stored: str, file: str) -> pl.DataFrame:
    """Values are compared, and not hashes: DuckDB gives some similar names one hash."""
    same = [
        f"{tables.comparable(f's.{name}', type)} IS NOT DISTINCT FROM "
        + tables.comparable(f"f.{name}", type)
        for name, type in tables.column_types(connection, kind).items()
        if name not in tables.PLACE_IN_FILE
    ]
    query = f"""SELECT '{kind}' AS kind, ticker, load_id AS of_load, position AS of_position
    FROM {stored} AS s
    ANTI JOIN (FROM row_states WHERE kind = '{kind}') USING (load_id, position)
    SEMI JOIN {file} AS f ON {" AND ".join(same)}"""
    return fetch_frame(connection, query).cast(NO_REPEATS.schema)
