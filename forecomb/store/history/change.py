"""What a file would change in what is known."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from forecomb.months import to_day
from forecomb.store.history import tables
from forecomb.store.history.assumed import dated_as_stored
from forecomb.store.history.findings import Findings, NewLoad, find_outcomes
from forecomb.store.history.holdings import KIND, merged
from forecomb.store.history.kinds import KINDS
from forecomb.store.history.repeats import NO_REPEATS, find_repeats
from forecomb.store.history.resolve import Loads, resolve
from forecomb.store.inserts import next_id
from forecomb.store.schema import Connection, now

MANY_ROWS = 20_000  # With fewer stored rows, looking for repeats takes as long as it saves.
_SERIES = ["ticker", "exchange", "measure"]
_AS_GIVEN = ["kind", *_SERIES, "period", "key", "day", "basis"]
_SAME_ROW = [*_AS_GIVEN, "value", "rest"]
_PERIODS = pl.Schema({"kind": KIND} | dict.fromkeys(_SERIES, pl.String) | {"period": pl.Int32})
Frames = dict[str, pl.DataFrame]


@dataclass
class Change:
    """A load that is worked out and not yet stored."""

    load_id: int
    full: bool
    vendor: str
    day: int = field(default_factory=lambda: to_day(now().date()))
    rows: Frames = field(default_factory=dict)  # To append, by table.
    derived: list[tuple[list[str], Frames]] = field(default_factory=list)
    findings: Findings = field(default_factory=dict)

    def count(self, *outcomes: str) -> int:
        return sum(n for (outcome, _), (n, _) in self.findings.items() if outcome in outcomes)

    def add(self, findings: Findings) -> None:
        for key, (n, example) in findings.items():
            so_far, first = self.findings.get(key, (0, example))
            self.findings[key] = (so_far + n, first)

    @property
    def changed(self) -> int:
        return self.count("changed", "amended", "rebased") or self.count("moved")

    def alters(self) -> bool:
        return self.changed + self.count("new", *(["missing"] if self.full else [])) > 0

    def table(self, name: str) -> list[dict[str, Any]]:
        """A derived table's rows for the load's tickers, as they would be after it."""
        return [row for _, derived in self.derived for row in derived[name].to_dicts()]


def compare_rows(
    connection: Connection, given: Mapping[str, pl.DataFrame], full: bool, vendor: str
) -> Change:
    """`given` has a file's checked rows by kind, and its `download_dates`. Nothing is written."""
    incoming = {kind: rows for kind, rows in given.items() if kind in KINDS and rows.height}
    change = Change(next_id(connection, "loads", "load_id"), full, vendor)
    dates = given["download_dates"]
    tickers = {ticker for rows in incoming.values() for ticker in rows["ticker"].unique()}
    sizes = tables.stored_sizes(connection)
    repeats = NO_REPEATS
    if sum(count for (ticker, _), count in sizes.items() if ticker in tickers) >= MANY_ROWS:
        repeats = find_repeats(connection, incoming, tickers - set(dates["ticker"]))
    changed = tickers - set(repeats["ticker"].unique())
    spans = _spans(incoming, change.load_id)
    parts: list[Frames] = []
    taken: Counter[str] = Counter()
    for some in tables.batches(connection, changed, sizes, incoming):
        # A batch also has the tickers that may be other names of a changed one.
        repeats = repeats.remove(pl.col("ticker").is_in(some))
        own = {kind: rows.filter(pl.col("ticker").is_in(some)) for kind, rows in incoming.items()}
        file = tables.describe(connection, own, change.load_id)
        stored = tables.read_rows(connection, some)
        file = _matched(dated_as_stored(file, stored), stored, taken)
        loads = _with_load(tables.read_loads(connection, some), change, dates)
        span = spans.filter(pl.col("ticker").is_in(some))
        parts.append({"holdings": _apply(change, some, file, span, stored, loads)})
        for (kind,), new in file.filter("unseen").partition_by("kind", as_dict=True).items():
            numbers = new.select(pl.col("position").cast(pl.UInt32), "of_position")
            rows = numbers.join(own[kind], on="position", maintain_order="left")
            parts[-1][kind] = rows.drop("position").rename({"of_position": "position"})
            taken[kind] += new.height
    if repeats.height:
        parts.append({"holdings": _repeat(change, repeats)})
    for name in dict.fromkeys(name for part in parts for name in part):
        change.rows[name] = pl.concat(part[name] for part in parts if name in part)
    if parts:
        change.rows["holdings"] = merged(change.rows["holdings"]).drop("load_id")
    if full:
        ends = pl.col("first_period", "last_period").cast(pl.Date)
        change.rows["coverage"] = spans.drop("load_id").with_columns(ends)
    return change


def _with_load(loads: Loads, change: Change, download_dates: pl.DataFrame) -> Loads:
    dates = download_dates.with_columns(
        pl.col("data_date").cast(pl.Int32), load_id=pl.lit(change.load_id, pl.Int32)
    )
    return loads._replace(
        days=loads.days | {change.load_id: change.day},
        vendors=loads.vendors | {change.load_id: change.vendor},
        download_dates=pl.concat([loads.download_dates, dates], how="diagonal"),
    )


def _spans(incoming: Frames, load_id: int) -> pl.DataFrame:
    """For each kind of row that the file has of a series, the series' first and last period."""
    periods = [pl.DataFrame(schema=_PERIODS)]
    for kind, rows in incoming.items():
        periodic = KINDS[kind].periodic
        named = rows.select(
            kind=pl.lit(kind),
            ticker="ticker",
            exchange="exchange",
            measure="measure" if periodic else pl.lit(""),
            period="period_end" if periodic else pl.lit(0),
        )
        periods.append(named.cast(_PERIODS).unique())
    spans = pl.concat(periods).select(
        pl.lit(load_id, pl.Int32).alias("load_id"),
        "kind",
        *_SERIES,
        first_period=pl.col("period").min().over(_SERIES),
        last_period=pl.col("period").max().over(_SERIES),
    )
    return spans.unique().sort(*_SERIES, "kind")


def _matched(file: pl.DataFrame, stored: pl.DataFrame, taken: Counter[str]) -> pl.DataFrame:
    """The file's rows, with the `of_load` and `of_position` under which each is stored.

    Those are an earlier load's for a row that is stored already, and this load's for one `unseen`.
    """
    file = file.sort("activated_at", "position").with_columns(
        outranked=~pl.struct(_AS_GIVEN).is_last_distinct()
    )
    twice = file.with_columns(copy=~pl.struct(_SAME_ROW).is_last_distinct())  # Stored only once.
    # Format 1 stored a copy for each download, of which one at most is known.
    order = ["was_known", "load_id", "position"]
    copies = stored.select(*_SAME_ROW, *order).sort(order).unique(_SAME_ROW, keep="last")
    found = copies.select(*_SAME_ROW, of_load="load_id", of_position="position")
    unseen = pl.col("of_load").is_null() & ~pl.col("copy")
    # Number the rows by series and period, so that a later file repeats them in long ranges.
    number = unseen.cast(pl.Int32).cum_sum().over("kind") - 1
    start = pl.col("kind").cast(pl.String).replace_strict(taken, default=0, return_dtype=pl.Int32)
    return (
        twice.join(found, on=_SAME_ROW, how="left", nulls_equal=True)
        .sort(*_SERIES, "period", "position")
        .with_columns(
            unseen=unseen,
            of_load=pl.coalesce("of_load", "load_id"),
            of_position=pl.coalesce("of_position", start + number),
        )
    )


def _apply(
    change: Change,
    tickers: list[str],
    file: pl.DataFrame,
    span: pl.DataFrame,
    stored: pl.DataFrame,
    loads: Loads,
) -> pl.DataFrame:
    """Resolve some tickers as they would be after the load. Returns its holdings."""
    holdings = _holdings(file.filter(~pl.col("copy")))
    coverage = span if change.full else span.clear()
    after = loads._replace(
        holdings=pl.concat([loads.holdings, holdings], how="diagonal"),
        coverage=pl.concat([loads.coverage, coverage], how="diagonal"),
    )
    new = file.filter("unseen").with_columns(position="of_position")
    new = new.select(name for name in stored.columns if name in new.columns)
    resolved = resolve(pl.concat([stored, new], how="diagonal"), after)
    load = NewLoad(change.load_id, change.full, change.vendor)
    change.add(find_outcomes(load, file, resolved, span))
    if stored.height or any(rows.height for rows in resolved.tables.values()):
        change.derived.append((tickers, resolved.tables))
    return holdings


def _repeat(change: Change, repeats: pl.DataFrame) -> pl.DataFrame:
    """Count the rows of the tickers that stay as they are. Returns the load's holdings of them."""
    counts = repeats.group_by("kind").agg(pl.len(), pl.col("ticker").min())
    change.add({("repeated", kind): (n, ticker) for kind, n, ticker in counts.iter_rows()})
    load_id = pl.lit(change.load_id, pl.Int32)
    return _holdings(repeats.with_columns(load_id=load_id, outranked=False))


def _holdings(rows: pl.DataFrame) -> pl.DataFrame:
    ends = dict.fromkeys(["first_position", "last_position"], "of_position")
    return merged(rows.select("load_id", "kind", "outranked", "of_load", **ends))
