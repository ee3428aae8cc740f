"""What a file would change in what is known."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from forecomb.store.history import tables
from forecomb.store.history.assumed import SOURCE, dated_as_stored
from forecomb.store.history.holdings import merged
from forecomb.store.history.kinds import FACT, SERIES
from forecomb.store.history.resolve import KNOWN, Loads, covered, resolve
from forecomb.store.inserts import next_id
from forecomb.store.schema import Connection, now

LOOKS_FULL = 0.5  # The share of a series' stored rows that a whole download repeats, at the least.
_SERIES = ["ticker", "measure"]
_AS_GIVEN = ["kind", *_SERIES, "period", "key"]
_SAME_ROW = [*_AS_GIVEN, "value", "rest"]
Frames = dict[str, pl.DataFrame]


@dataclass
class Change:
    """A load that is worked out and not yet stored.

    `findings` has the file's rows as new, changed, rebased, repeated or outranked (by another
    version), and the stored ones that it lacks as missing: a count and a first example for each
    outcome and kind.
    """

    load_id: int
    full: bool
    rows: Frames = field(default_factory=dict)  # To append, by table.
    derived: list[tuple[list[str], Frames]] = field(default_factory=list)
    findings: dict[tuple[str, str], tuple[int, str]] = field(default_factory=dict)

    def count(self, *outcomes: str) -> int:
        return sum(n for (outcome, _), (n, _) in self.findings.items() if outcome in outcomes)

    def alters(self) -> bool:
        return self.count("new", "changed", "rebased", *(["missing"] if self.full else [])) > 0

    def table(self, name: str) -> list[dict[str, Any]]:
        """A derived table's rows for the load's tickers, as they would be after it."""
        return [row for _, derived in self.derived for row in derived[name].to_dicts()]


def compare_rows(
    connection: Connection, incoming: Mapping[str, pl.DataFrame], full: bool
) -> Change:
    """`incoming` has a file's checked rows, by kind. Nothing is written."""
    incoming = {kind: rows for kind, rows in incoming.items() if rows.height}
    change = Change(next_id(connection, "loads", "load_id"), full)
    loads = tables.read_loads(connection)
    loads.days[change.load_id] = (now().date() - date(1970, 1, 1)).days
    tickers = {ticker for rows in incoming.values() for ticker in rows["ticker"].unique()}
    parts: list[Frames] = []
    taken: Counter[str] = Counter()
    sizes = tables.stored_sizes(connection)
    for some in tables.batches(connection, tickers, sizes, incoming):
        own = {kind: rows.filter(pl.col("ticker").is_in(some)) for kind, rows in incoming.items()}
        file = tables.describe(connection, own, change.load_id)
        stored = file.clear().with_columns(was_known=True, was_scaled=False)
        if sizes.keys() & set(some):
            stored = tables.read_rows(connection, some)
        file = _matched(dated_as_stored(file, stored), stored, taken)
        parts.append(_apply(change, some, file, stored, loads))
        for (kind,), new in file.filter("unseen").partition_by("kind", as_dict=True).items():
            numbers = new.select(pl.col("position").cast(pl.UInt32), "of_position")
            rows = numbers.join(own[kind], on="position", maintain_order="left")
            parts[-1][kind] = rows.drop("position").rename({"of_position": "position"})
            taken[kind] += new.height
    for name in dict.fromkeys(name for part in parts for name in part):
        change.rows[name] = pl.concat(part[name] for part in parts if name in part)
    if parts:
        change.rows["holdings"] = merged(change.rows["holdings"]).drop("load_id")
    return change


def _matched(file: pl.DataFrame, stored: pl.DataFrame, taken: Counter[str]) -> pl.DataFrame:
    """The file's rows, each with `of_load` and `of_position`: the stored row that it is to be."""
    file = file.sort("activated_at", "position").with_columns(
        outranked=~pl.struct(_AS_GIVEN).is_last_distinct()
    )
    twice = file.with_columns(copy=~pl.struct(_SAME_ROW).is_last_distinct())  # Stored only once.
    # Format 1 stored a copy for each download, of which one at most is known.
    copies = stored.sort("was_known", "load_id", "position").unique(_SAME_ROW, keep="last")
    found = copies.select(*_SAME_ROW, of_load="load_id", of_position="position")
    unseen = pl.col("of_load").is_null() & ~pl.col("copy")
    # In order of series and period, the rows that a later file repeats are next to each other.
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
    change: Change, tickers: list[str], file: pl.DataFrame, stored: pl.DataFrame, loads: Loads
) -> Frames:
    """Resolve some tickers as they would be after the load. Returns its holdings and coverage."""
    holdings = merged(
        file.filter(~pl.col("copy")).select(
            "load_id",
            "kind",
            "outranked",
            "of_load",
            first_position="of_position",
            last_position="of_position",
        )
    )
    span = file.select(
        "load_id",
        "kind",
        *_SERIES,
        first_period=pl.col("period").min().over(_SERIES),
        last_period=pl.col("period").max().over(_SERIES),
    ).unique(maintain_order=True)
    coverage = span if change.full else span.clear()
    after = Loads(
        loads.days,
        pl.concat([loads.holdings, holdings], how="diagonal"),
        pl.concat([loads.coverage, coverage], how="diagonal"),
    )
    new = file.filter("unseen").with_columns(
        position="of_position", was_known=False, was_scaled=False
    )
    derived = resolve(pl.concat([stored, new.select(stored.columns)]), after)
    _record(change, file, derived.pop("rows"), span, derived["rebases"])
    if stored.height or any(rows.height for rows in derived.values()):
        change.derived.append((tickers, derived))
    dates = pl.col("first_period", "last_period").cast(pl.Date)
    return {"holdings": holdings, "coverage": coverage.drop("load_id").with_columns(dates)}


def _record(
    change: Change,
    file: pl.DataFrame,
    rows: pl.DataFrame,
    span: pl.DataFrame,
    rebases: pl.DataFrame,
) -> None:
    given = pl.col("rank") == 2 * change.load_id + 1
    was_known, is_known = pl.col("was_known"), pl.col("state") == KNOWN
    earlier = rows.filter(was_known & ~given)
    rebased = rebases.filter(load_id=change.load_id).select("measure", known_as="ticker", now=True)
    found = (
        rows.filter(given)
        .select(*FACT, "was_known", "was_scaled", "state")
        .join(earlier.select(*FACT, scaled="was_scaled", had=True), on=FACT, how="left")
        .join(rebased, on=SERIES, how="left")
    )
    outcome = (
        pl.when(~is_known)
        .then(pl.lit("outranked"))
        .when(pl.col("was_scaled") | pl.col("scaled") | (pl.col("had") & pl.col("now")))
        .then(pl.lit("rebased"))
        .when(was_known)
        .then(pl.lit("repeated"))
        .when(pl.col("had"))
        .then(pl.lit("changed"))
        .otherwise(pl.lit("new"))
    )
    group = ["kind", *SERIES]
    lacking = covered(earlier.drop("covered_by").join(found, on=FACT, how="anti"), span)
    lacking = lacking.filter(pl.col("covered_by") > 0)
    if not change.full:
        # An export of the latest values is not expected to have the ones before them.
        lacking = lacking.join(file.filter("date_assumed"), on=SOURCE, how="anti", nulls_equal=True)
        repeats = found.filter(was_known | pl.col("had")).group_by(group).len("repeats")
        lacking = lacking.join(repeats, on=group).filter(
            pl.col("repeats") >= LOOKS_FULL * (pl.col("repeats") + pl.len().over(group))
        )
    outcomes = pl.concat(
        frame.select("kind", "measure", "period", ticker=ticker, outcome=named)
        for frame, ticker, named in (
            (found, "known_as", outcome),
            (lacking, "known_as", pl.lit("missing")),
            (file.filter("outranked"), "ticker", pl.lit("outranked")),
        )
    )
    first = pl.col("ticker", "measure", "period").sort_by("ticker", "measure", "period").first()
    for name, kind, n, ticker, measure, period in (
        outcomes.group_by("outcome", "kind")
        .agg(pl.len(), first)
        .with_columns(pl.col("period").cast(pl.Date))
        .iter_rows()
    ):
        so_far, example = change.findings.get(
            (name, kind), (0, f"{ticker} {period}" if measure else ticker)
        )
        change.findings[name, kind] = (so_far + n, example)
