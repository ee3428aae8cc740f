"""Reading rows and loads in the shape that resolving needs, and writing what it derives."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping

import polars as pl

from forecomb.store.frames import fetch_frame
from forecomb.store.history.companies import Listing, families
from forecomb.store.history.holdings import KIND
from forecomb.store.history.kinds import KINDS, KNOWN, ROW
from forecomb.store.history.resolve import Loads, resolve
from forecomb.store.inserts import insert
from forecomb.store.schema import Connection, sql_text

DERIVED = ("row_states", "rebases", "splits", "doubts")
ROWS_AT_ONCE = 200_000  # Bounds the memory.
PLACE_IN_FILE = ("load_id", "position", "line")
_EPOCH = "DATE '1970-01-01'"
_DETAILS = ("release_time", "utc_offset", "currency", "analysts", "high", "low")
_OF_TICKERS = "ticker IN (SELECT ticker FROM chosen)"


def settle(connection: Connection, tickers: Collection[str] | None = None) -> pl.DataFrame:
    """Derive these tickers' tables afresh, or every ticker's. Returns the periods that moved."""
    moves = []
    for some in batches(connection, tickers, stored_sizes(connection), {}):
        derived = resolve(read_rows(connection, some), read_loads(connection, some)).tables
        write_derived(connection, some, derived)
        moves.append(derived["moves"])
    return pl.concat(moves) if moves else pl.DataFrame()


def stored_sizes(connection: Connection) -> dict[Listing, int]:
    """How many rows each ticker has, on each exchange."""
    stored = " UNION ALL ".join(f"SELECT ticker, exchange FROM {kind}" for kind in KINDS)
    found = connection.execute(f"SELECT ticker, exchange, count(*) FROM ({stored}) GROUP BY ALL")
    return {(ticker, exchange): count for ticker, exchange, count in found.fetchall()}


def batches(
    connection: Connection,
    tickers: Collection[str] | None,
    stored: Mapping[Listing, int],
    incoming: Mapping[str, pl.DataFrame],
) -> Iterator[list[str]]:
    """The tickers, a few at a time, each with all that may be another name of its company."""
    listings = Counter(stored)
    for rows in incoming.values():
        for ticker, exchange, count in rows.group_by("ticker", "exchange").len().iter_rows():
            listings[ticker, exchange] += count
    sizes: Counter[str] = Counter()
    for (ticker, _), count in listings.items():
        sizes[ticker] += count
    renamings = connection.execute("SELECT ticker, new_ticker FROM events").fetchall()
    if "events" in incoming:
        renamings += incoming["events"].select("ticker", "new_ticker").rows()

    wanted = set(sizes if tickers is None else tickers)
    batch: list[str] = []
    size = 0
    for family in families(listings, filter(all, renamings)):
        if wanted.intersection(family):
            batch += family
            size += sum(sizes[name] for name in family)
        if size >= ROWS_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def read_loads(connection: Connection, tickers: list[str]) -> Loads:
    """Every load, with what it says of these tickers."""
    _choose(connection, tickers)
    own = (f"(FROM {table} WHERE {_OF_TICKERS})" for table in ("coverage", "download_dates"))
    loads = connection.execute(
        f"SELECT load_id, loaded_at::DATE - {_EPOCH}, vendor FROM loads"
    ).fetchall()
    holdings, coverage, dates = (
        fetch_frame(connection, f"FROM {table} ANTI JOIN retractions USING (load_id)").with_columns(
            pl.col("^kind$").cast(KIND), pl.col(pl.Date).cast(pl.Int32)
        )
        for table in ("holdings", *own)
    )
    days = {load: day for load, day, _ in loads}
    vendors = {load: vendor for load, _, vendor in loads if vendor is not None}
    return Loads(days, vendors, holdings, coverage, dates)


def read_rows(connection: Connection, tickers: list[str]) -> pl.DataFrame:
    """Every stored row of these tickers, and in `was_*` what it was last resolved to.

    `was_ticker`, `was_measure` and `was_period` are null for a row that stood as it came.
    """
    sources = stored_sources(connection, tickers)
    states = fetch_frame(connection, f"FROM row_states WHERE {_OF_TICKERS}").select(
        pl.col("kind").cast(KIND),
        "load_id",
        "position",
        was_known=pl.col("state") == KNOWN,
        was_scaled=(pl.col("factor") != 1) & pl.col("known_currency").is_null(),
        was_ticker="known_as",
        was_measure="known_measure",
        was_period=pl.col("known_period_end").cast(pl.Int32),
    )
    rows = _described(connection, sources).join(states, on=ROW, how="left")
    return rows.with_columns(
        pl.col("was_known").fill_null(True), pl.col("was_scaled").fill_null(False)
    )


def describe(
    connection: Connection, incoming: Mapping[str, pl.DataFrame], load_id: int
) -> pl.DataFrame:
    """A file's rows, in the shape of the stored ones."""
    return _described(connection, file_sources(connection, incoming, load_id))


def stored_sources(connection: Connection, tickers: Collection[str]) -> dict[str, str]:
    """For each kind, a subquery of these tickers' rows. It holds until other tickers are chosen."""
    _choose(connection, tickers)
    return {kind: f"(FROM {kind} WHERE {_OF_TICKERS})" for kind in KINDS}


def file_sources(
    connection: Connection, incoming: Mapping[str, pl.DataFrame], load_id: int
) -> dict[str, str]:
    """For each kind, a subquery of a file's rows, with all the columns of the stored ones."""
    sources = {kind: f"(FROM {kind} LIMIT 0)" for kind in KINDS}
    for kind, rows in incoming.items():
        numbered = rows.with_columns(pl.col("position").cast(pl.Int32), load_id=pl.lit(load_id))
        connection.register(f"incoming_{kind}", numbered.to_arrow())
        sources[kind] = f"({sources[kind]} UNION ALL BY NAME FROM incoming_{kind})"
    return sources


def write_derived(
    connection: Connection, tickers: list[str], derived: Mapping[str, pl.DataFrame]
) -> None:
    """Only the tickers whose rows differ are rewritten, so that the file does not churn."""
    for table in DERIVED:
        _choose(connection, tickers)
        stored = fetch_frame(connection, f"FROM {table} WHERE {_OF_TICKERS}")
        rows = derived[table].select(stored.columns).cast(stored.schema)
        stale = pl.concat([stored, rows]).unique(keep="none")["ticker"].unique()
        if len(stale):
            _choose(connection, stale)
            connection.execute(f"DELETE FROM {table} WHERE {_OF_TICKERS}")
            renewed = rows.filter(pl.col("ticker").is_in(stale.implode()))
            insert(connection, table, renewed.sort(stored.columns))
    if derived["moves"].height:
        connection.register("moves", derived["moves"].to_arrow())
        connection.execute(sql_text("queries/follow_moves.sql"))


def _described(connection: Connection, sources: Mapping[str, str]) -> pl.DataFrame:
    rows = fetch_frame(connection, shaped(connection, sources))
    return rows.with_columns(pl.col("kind").cast(KIND), pl.col("date_assumed").fill_null(False))


def shaped(connection: Connection, sources: Mapping[str, str]) -> str:
    """A query that gives all kinds one shape, with dates as days.

    `key` and `rest` are the text of a row's other columns, and `detail` is how much it says.
    """
    selects = []
    for name, source in sources.items():
        kind = KINDS[name]
        named = {*PLACE_IN_FILE, "ticker", "exchange", "measure", "period_end"}
        types = column_types(connection, name)
        others = [each for each in types if each not in {*named, kind.value, kind.day, *kind.key}]
        rest = [comparable(each, types[each]) for each in others]
        detail = [f"({each} IS NOT NULL)::TINYINT" for each in others if each in _DETAILS]
        if "date_assumed" in types:
            detail.append("8 * (date_assumed IS NOT TRUE)::TINYINT")
        measure, period = ("measure", "period_end") if kind.periodic else ("''", _EPOCH)
        columns = [
            f"'{name}' AS kind, load_id, position, ticker, exchange, {measure} AS measure",
            f"{_days(period)} AS period, {_days(kind.day)} AS day, {kind.value}::DOUBLE AS value",
            f"{_text(kind.key)} AS key, {_text(rest)} AS rest",
            f"({' + '.join(detail) or 0})::TINYINT AS detail",
            *(f"{_days(each)} AS {each}" if types[each] == "DATE" else each for each in kind.also),
        ]
        selects.append(f"SELECT {', '.join(columns)} FROM {source} AS source")
    return " UNION ALL BY NAME ".join(selects)


def column_types(connection: Connection, kind: str) -> dict[str, str]:
    table = connection.table(kind)
    return dict(zip(table.columns, map(str, table.types), strict=True))


def comparable(column: str, type: str) -> str:
    """A frame may leave flags out."""
    return f"({column} IS TRUE)" if type == "BOOLEAN" else column


def _days(day: str) -> str:
    return f"({day}::DATE - {_EPOCH})::INTEGER"


def _text(columns: Iterable[str]) -> str:
    parts = "".join(f", {column}, chr(31)" for column in columns)
    return f"concat(''{parts})"


def _choose(connection: Connection, tickers: Iterable[str]) -> None:
    chosen = pl.DataFrame({"ticker": list(tickers)}, {"ticker": pl.String})
    connection.register("chosen", chosen.to_arrow())
