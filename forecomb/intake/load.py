"""One file's tables, read and checked: everything that a load stores."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Protocol

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake.assumptions import assume_dates, download_dates
from forecomb.intake.checks.plausibility import on_new_basis
from forecomb.intake.checks.validation import check
from forecomb.intake.description import describe
from forecomb.intake.formats.binary import from_frame
from forecomb.intake.formats.files import read_tables
from forecomb.intake.formats.table import Table
from forecomb.intake.layouts.core.conversion import add_reading
from forecomb.intake.layouts.registry import read_layouts
from forecomb.intake.refusals import with_all_refusals
from forecomb.intake.rows import PERIOD, SCHEMAS, SERIES, VALUE, Note, Rows
from forecomb.intake.values.inferred_periods import infer_periods
from forecomb.intake.values.names import spell_alike
from forecomb.intake.values.units import unify_units
from forecomb.intake.values.unnamed import match_unnamed
from forecomb.settings import IntakeSettings
from forecomb.store.history.companies import Listing


@dataclass(frozen=True)
class Load:
    """`tables` has the rows for each database table. `reading` says how the file was understood."""

    tables: dict[str, pl.DataFrame]
    notes: list[Note]
    reading: list[str]
    layouts: dict[str, str]  # The name of each layout that was recognised, and its vendor.

    @property
    def vendor(self) -> str:
        return next(iter(self.layouts.values()), "")


@dataclass(frozen=True)
class ReadFile:
    """A file's rows before they meet the database, and the tables that they came from."""

    rows: Rows
    tables: list[Table]
    reading: list[str]
    layouts: dict[str, str]
    is_frame: bool


class Stored(Protocol):
    """What the database already holds, for a new file to be judged against."""

    def periods(self, listings: list[Listing]) -> pl.DataFrame:
        """These tickers' periods, as `sql/queries/stored_periods.sql` gives them."""

    def people(self) -> pl.DataFrame:
        """The `analyst` and `broker` of the stored estimates, in the order first loaded."""

    def rebased(self, good: dict[str, pl.DataFrame]) -> pl.DataFrame:
        """The `ticker` and `measure` of series whose new values are `ratio` times those stored."""


def read_file(name: str, source: bytes | pl.DataFrame, settings: IntakeSettings) -> ReadFile:
    """The part of `prepare_load` that needs no database, and can run ahead in other processes."""
    return with_all_refusals(partial(_read_file, name, source), settings)


def _read_file(name: str, source: bytes | pl.DataFrame, settings: IntakeSettings) -> ReadFile:
    if isinstance(source, bytes):
        found = read_tables(name, source, settings)
    else:
        found = [from_frame(name, "frame", source, settings)]
    read = ReadFile(Rows(), [], [], {}, is_frame=not isinstance(source, bytes))
    if found and all(table.is_empty_reply for table in found):
        read.rows.notes.append(Note("counted", "an empty reply, with no rows", len(found), name))
        return replace(read, tables=found, reading=[f"{name}: an empty reply"])
    for layout, each in read_layouts(name, found, read.rows, settings):
        add_reading(read.rows, each, len(read.tables), settings)
        read.tables.append(replace(each.table, top=[]))
        read.reading.append(describe(layout, each))
        read.layouts[layout.name] = layout.name if layout.vendor is None else layout.vendor
    unify_units(read.rows)
    infer_periods(read.rows, settings)
    return read


def joined(reads: Sequence[ReadFile]) -> ReadFile:
    """Files that were read one by one, as if they were the members of one archive."""
    starts = list(accumulate((len(read.tables) for read in reads), initial=0))

    def stacked(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
        numbered = zip(frames, starts, strict=False)
        return pl.concat(frame.with_columns(pl.col("part") + start) for frame, start in numbered)

    rows = Rows(
        {kind: stacked(read.rows.good[kind] for read in reads) for kind in SCHEMAS},
        stacked(read.rows.bad for read in reads),
        [note for read in reads for note in read.rows.notes],
    )
    unify_units(rows)
    return ReadFile(
        rows,
        [table for read in reads for table in read.tables],
        [line for read in reads for line in read.reading],
        {name: vendor for read in reads for name, vendor in read.layouts.items()},
        is_frame=False,
    )


def prepare_load(
    name: str,
    source: bytes | pl.DataFrame | ReadFile,
    stored: Stored,
    settings: IntakeSettings,
    *,
    as_suite: bool = False,
) -> Load:
    """Read and check a file's bytes, or a frame. Nothing is written.

    The built-in rules give the same outcome directly as `as_suite`, through Great Expectations,
    which takes seconds to import. A frame meets none of the user's suites.
    """
    read = source if isinstance(source, ReadFile) else read_file(name, source, settings)
    rows = Rows(dict(read.rows.good), read.rows.bad, list(read.rows.notes))
    if rows.good["estimates"].height or rows.good["withdrawals"].height:
        rows.good = spell_alike(rows.good, stored.people())
    listings = pl.concat(frame["ticker", "exchange"].unique() for frame in rows.good.values())
    periods = _under_the_files_ends(stored.periods(listings.unique().rows()), rows)
    dates = download_dates(rows, periods)
    match_unnamed(rows, periods)
    assume_dates(rows, periods, settings)
    periods = on_new_basis(periods, stored.rebased(rows.good))
    results = check(name, rows, periods, settings, as_suite=as_suite, suites=not read.is_frame)

    quarantine = _quarantine(rows.bad, read.tables)
    notes = merged_notes(rows.notes) + [
        Note("quarantined", problem, group.height, "{}, line {}: {}".format(*group.row(0)))
        for (problem,), group in quarantine.group_by("problem", maintain_order=True)
    ]
    _refuse_if_mostly_bad(name, rows, quarantine.height, notes, settings)
    good = {
        kind: frame.select(list(SCHEMAS[kind])).drop("part", "row").with_row_index("position")
        for kind, frame in rows.good.items()
    }
    extra = {"quarantine": quarantine.drop("problem"), "validation_results": pl.DataFrame(results)}
    return Load(good | extra | {"download_dates": dates}, notes, read.reading, read.layouts)


def _under_the_files_ends(stored: pl.DataFrame, rows: Rows) -> pl.DataFrame:
    """Stored periods, by the file's own end where that is within a week, as a month's may be."""
    if stored.is_empty():
        return stored
    ends = pl.concat(rows.good[kind].select(PERIOD).unique() for kind in VALUE).unique()
    nearest = stored.sort("period_end").join_asof(
        ends.sort("period_end").with_columns(end="period_end"),
        on="period_end",
        by=SERIES,
        strategy="nearest",
        tolerance="6d",
        check_sortedness=False,
    )
    return nearest.with_columns(period_end=pl.coalesce("end", "period_end")).drop("end")


def _quarantine(bad: pl.DataFrame, tables: list[Table]) -> pl.DataFrame:
    bad = bad.unique(maintain_order=True).sort("part", "row", maintain_order=True)
    return pl.concat(
        (own := bad.filter(part=part)).select(
            file=pl.repeat(table.name, own.height),
            line="line",
            reason=pl.concat_str("problem", "detail", separator=": ", ignore_nulls=True),
            raw=table.raw(own["row"]),
            problem="problem",
        )
        for part, table in enumerate(tables)
    )


def merged_notes(notes: list[Note]) -> list[Note]:
    """One note for each reason."""
    counts: Counter[tuple[str, str]] = Counter()
    first: dict[tuple[str, str], Note] = {}
    for note in notes:
        counts[note.outcome, note.reason] += note.n
        first.setdefault((note.outcome, note.reason), note)
    return [note._replace(n=counts[key]) for key, note in first.items()]


def _refuse_if_mostly_bad(
    name: str, rows: Rows, bad: int, notes: list[Note], settings: IntakeSettings
) -> None:
    total = bad + sum(frame.height for kind, frame in rows.good.items() if kind != "companies")
    if bad > settings.max_bad_share * total:
        worst = sorted(
            (note for note in notes if note.outcome == "quarantined"), key=lambda n: -n.n
        )
        examples = "".join(f"\n  {note.n:,} like {note.example}" for note in worst[:5])
        raise RefusedFileError(
            f"{name}: {bad:,} of {total:,} rows are bad, more than the "
            f"{settings.max_bad_share:.0%} allowed.{examples}",
            "Correct them, or raise --max-bad-share to load the rest and quarantine these.",
        )
