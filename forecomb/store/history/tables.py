"""Reading rows and loads in the shape that resolving needs, and writing what it derives."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import polars as pl

from forecomb.store.history.holdings import KIND
from forecomb.store.history.kinds import KINDS, ROW
from forecomb.store.history.resolve import KNOWN, Loads, resolve
from forecomb.store.inserts import insert
from forecomb.store.schema import Connection

DERIVED = ("row_states", "renamed_periods", "rebases", "splits")
ROWS_AT_ONCE = 1_000_000  # Bounds the memory.
_EPOCH = "DATE '1970-01-01'"
_OF_TICKERS = "ticker IN (SELECT ticker FROM chosen)"


def settle(connection: Connection, tickers: Collection[str] | None = None) -> None:
    """Derive these tickers' tables afresh, or every ticker's."""
    loads = read_loads(connection)
    for some in batches(connection, tickers, stored_sizes(connection), {}):
        write_derived(connection, some, resolve(read_rows(connection, some), loads))


def stored_sizes(connection: Connection) -> dict[str, int]:
    """How many rows each ticker has."""
    stored = " UNION ALL ".join(f"SELECT ticker FROM {kind}" for kind in KINDS)
    return dict(connection.sql(f"SELECT ticker, count(*) FROM ({stored}) GROUP BY 1").fetchall())


def batches(
    connection: Connection,
    tickers: Collection[str] | None,
    stored: Mapping[str, int],
    incoming: Mapping[str, pl.DataFrame],
) -> Iterator[list[str]]:
    """The tickers, a few at a time. Those that a renaming has ever linked are added, together."""
    sizes = dict(stored)
    for rows in incoming.values():
        for ticker, count in rows["ticker"].value_counts().iter_rows():
            sizes[ticker] = sizes.get(ticker, 0) + count
    links = connection.sql("SELECT ticker, new_ticker FROM events").fetchall()
    links += (
        incoming["events"].select("ticker", "new_ticker").rows() if "events" in incoming else []
    )
    company: dict[str, set[str]] = {}
    for pair in filter(all, links):
        names = set().union(*(company.get(name, {name}) for name in pair))
        company |= dict.fromkeys(names, names)

    batch: list[str] = []
    seen: set[str] = set()
    size = 0
    for ticker in sorted(sizes if tickers is None else tickers):
        if ticker not in seen:
            names = company.get(ticker, {ticker})
            seen |= names
            batch += sorted(names)
            size += sum(sizes.get(name, 0) for name in names)
        if size >= ROWS_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def read_loads(connection: Connection) -> Loads:
    days = connection.sql(f"SELECT load_id, loaded_at::DATE - {_EPOCH} FROM loads").fetchall()
    holdings, coverage = (
        _frame(connection, f"FROM {table} ANTI JOIN retractions USING (load_id)").with_columns(
            pl.col("kind").cast(KIND), pl.col(pl.Date).cast(pl.Int32)
        )
        for table in ("holdings", "coverage")
    )
    return Loads(dict(days), holdings, coverage)


def read_rows(connection: Connection, tickers: list[str]) -> pl.DataFrame:
    """Every stored row of these tickers, with `was_known` and `was_scaled` as last resolved."""
    _choose(connection, tickers)
    sources = {kind: f"(FROM {kind} WHERE {_OF_TICKERS})" for kind in KINDS}
    states = _frame(connection, f"FROM row_states WHERE {_OF_TICKERS}").select(
        pl.col("kind").cast(KIND),
        "load_id",
        "position",
        was_known=pl.col("state") == KNOWN,
        was_scaled=pl.col("factor") != 1,
    )
    rows = _described(connection, sources).join(states, on=ROW, how="left")
    return rows.with_columns(
        pl.col("was_known").fill_null(True), pl.col("was_scaled").fill_null(False)
    )


def describe(
    connection: Connection, incoming: Mapping[str, pl.DataFrame], load_id: int
) -> pl.DataFrame:
    """A file's rows, in the shape of the stored ones."""
    sources = {kind: f"(FROM {kind} LIMIT 0)" for kind in KINDS}
    for kind, rows in incoming.items():
        numbered = rows.with_columns(pl.col("position").cast(pl.Int32), load_id=pl.lit(load_id))
        connection.register(f"incoming_{kind}", numbered.to_arrow())
        sources[kind] = f"({sources[kind]} UNION ALL BY NAME FROM incoming_{kind})"
    return _described(connection, sources)


def write_derived(
    connection: Connection, tickers: list[str], derived: Mapping[str, pl.DataFrame]
) -> None:
    """Only the tickers whose rows differ are rewritten, so that the file does not churn."""
    for table in DERIVED:
        _choose(connection, tickers)
        stored = _frame(connection, f"FROM {table} WHERE {_OF_TICKERS}")
        rows = derived[table].select(stored.columns).cast(stored.schema)
        stale = pl.concat([stored, rows]).unique(keep="none")["ticker"].unique()
        if len(stale):
            _choose(connection, stale)
            connection.execute(f"DELETE FROM {table} WHERE {_OF_TICKERS}")
            renewed = rows.filter(pl.col("ticker").is_in(stale.implode()))
            insert(connection, table, renewed.sort(stored.columns))


def _described(connection: Connection, sources: Mapping[str, str]) -> pl.DataFrame:
    """One shape for all kinds. `key` and `rest` are the text of a row's other columns."""
    selects = []
    for name, source in sources.items():
        kind = KINDS[name]
        named = {"load_id", "position", "line", "ticker", "measure", "period_end", kind.value}
        table = connection.table(name)
        rest = [
            f"{column} IS TRUE" if of_type == "BOOLEAN" else column  # A frame may leave flags out.
            for column, of_type in zip(table.columns, table.types, strict=True)
            if column not in {*named, *kind.key}
        ]
        measure, period = ("measure", "period_end") if kind.periodic else ("''", _EPOCH)
        columns = [
            f"'{name}' AS kind, load_id, position, ticker, {measure} AS measure",
            f"({period} - {_EPOCH})::INTEGER AS period",
            f"({kind.day}::DATE - {_EPOCH})::INTEGER AS day, {kind.value}::DOUBLE AS value",
            f"{_text(kind.key)} AS key, {_text(rest)} AS rest",
            *kind.also,
        ]
        selects.append(f"SELECT {', '.join(columns)} FROM {source} AS source")
    rows = _frame(connection, " UNION ALL BY NAME ".join(selects))
    return rows.with_columns(pl.col("kind").cast(KIND))


def _text(columns: Iterable[str]) -> str:
    parts = "".join(f", {column}, chr(31)" for column in columns)
    return f"concat(''{parts})"


def _choose(connection: Connection, tickers: Any) -> None:
    connection.register("chosen", pl.DataFrame({"ticker": tickers}).to_arrow())


def _frame(connection: Connection, query: str) -> pl.DataFrame:
    return pl.DataFrame(connection.sql(query).to_arrow_table())
