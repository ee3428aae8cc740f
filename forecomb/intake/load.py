"""One file's tables, read and checked: everything that a load stores."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake.headers import header_score
from forecomb.intake.layout import Layout, find_layout
from forecomb.intake.periods import merge_near_ends
from forecomb.intake.plausibility import with_references
from forecomb.intake.rows import Note, Rows
from forecomb.intake.rules import built_in_rules
from forecomb.intake.table import Table
from forecomb.intake.tidy import add_table
from forecomb.settings import IntakeSettings


@dataclass(frozen=True)
class Load:
    """`tables` has the rows for each database table. `reading` says how the file was understood."""

    tables: dict[str, pl.DataFrame]
    notes: list[Note]
    reading: list[str]


def prepare(
    name: str,
    tables: list[Table],
    stored_periods: Callable[[list[str]], pl.DataFrame],
    settings: IntakeSettings,
    *,
    suites: bool = True,
) -> Load:
    """`stored_periods` tells what the database has for some tickers.

    Without `suites` the built-in rules are applied directly, which spares importing them.
    """
    rows, reading = Rows(), []
    for part, table in _data_tables(name, tables, rows, settings):
        layout = find_layout(table, settings)
        add_table(rows, table, part, layout, settings)
        reading.append(_describe(table, layout))
    tickers = pl.concat(frame["ticker"] for frame in rows.good.values()).unique()
    stored = stored_periods(tickers.to_list())
    merge_near_ends(rows, stored)
    results = _check(name, rows, stored, settings, suites)

    quarantine = _quarantine(rows.bad, tables)
    notes = _merged(rows.notes) + [
        Note("quarantined", problem, group.height, "{}, line {}: {}".format(*group.row(0)))
        for (problem,), group in quarantine.group_by("problem", maintain_order=True)
    ]
    _refuse_if_mostly_bad(name, rows, quarantine.height, notes, settings)
    good = {
        kind: frame.drop("part", "row").with_row_index("position")
        for kind, frame in rows.good.items()
    }
    extra = {"quarantine": quarantine.drop("problem"), "validation_results": pl.DataFrame(results)}
    return Load(good | extra, notes, reading)


def _data_tables(
    name: str, tables: list[Table], rows: Rows, settings: IntakeSettings
) -> list[tuple[int, Table]]:
    """All but the cover sheets and read-me files."""
    filled = [(part, table) for part, table in enumerate(tables) if table.header]
    if not filled:
        raise RefusedFileError(f"{name} is empty.", "Copy or export it again.")
    data = [entry for entry in filled if header_score(entry[1].header, settings) > 1] or filled
    rows.notes += [
        Note("warning", "a sheet or member without known headers was not read", 1, table.name)
        for part, table in filled
        if part not in dict(data)
    ]
    return data


def _describe(table: Table, layout: Layout) -> str:
    holds = {
        "estimates": layout.has_estimates,
        "actuals": layout.has_actuals,
        "withdrawals": layout.has_withdrawals,
    }
    shape = "I/B/E/S" if layout.ibes else "wide" if layout.analyst_columns else "long"
    roles = {column: role for role, column in layout.roles.items()}
    roles |= dict.fromkeys(layout.analyst_columns, "an analyst's estimates")
    kinds = " and ".join(kind for kind, held in holds.items() if held)
    lines = [f"{table.name}: {table.format}; {shape} {kinds}"]
    lines += [
        f'  "{header}": {roles.get(at, "not used")}' for at, header in enumerate(table.header)
    ]
    return "\n".join(lines)


def _check(
    name: str, rows: Rows, stored: pl.DataFrame, settings: IntakeSettings, suites: bool
) -> list[Any]:
    """Move the rows that break a rule or an expectation from good to bad."""
    results: list[Any] = []
    for kind, frame in with_references(rows, stored, settings.max_scale_ratio).items():
        if not frame.height:
            continue
        rules = built_in_rules(kind, settings)
        failures: list[tuple[pl.Expr, str, pl.Expr | None]]
        if suites:
            from forecomb.intake.suites import validate

            checked, failed = validate(name, kind, frame, rules, settings.suites)
            results += checked
            failures = [(pl.col("index").is_in(at), why, shown) for at, why, shown in failed if at]
            rows.notes += [
                Note("warning", f"failed {each.expectation}", each.rows_failed or 1, each.suite)
                for each in checked
                if not each.success and each.severity != "critical"
            ]
        else:
            failures = [(rule.broken(), rule.problem, rule.detail) for rule in rules]
        frame = frame.with_row_index()
        for failure in failures:
            frame = rows.reject(frame, *failure)
        rows.good[kind] = frame.select(rows.good[kind].columns)
    return results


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


def _merged(notes: list[Note]) -> list[Note]:
    """One note for each reason, over all of a file's tables."""
    counts: Counter[tuple[str, str]] = Counter()
    first: dict[tuple[str, str], Note] = {}
    for note in notes:
        counts[note.outcome, note.reason] += note.n
        first.setdefault((note.outcome, note.reason), note)
    return [note._replace(n=counts[key]) for key, note in first.items()]


def _refuse_if_mostly_bad(
    name: str, rows: Rows, bad: int, notes: list[Note], settings: IntakeSettings
) -> None:
    total = bad + sum(frame.height for frame in rows.good.values())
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
