"""Put a file's rows through the rules and the suites."""

from typing import Any

import polars as pl

from forecomb.intake.checks.plausibility import with_references
from forecomb.intake.checks.rules import built_in_rules
from forecomb.intake.rows import Note, Rows
from forecomb.settings import IntakeSettings


def check(
    name: str, rows: Rows, stored: pl.DataFrame, settings: IntakeSettings, *, suites: bool
) -> list[Any]:
    """Move the rows that break a rule or an expectation from good to bad."""
    results: list[Any] = []
    for kind, frame in with_references(rows, stored, settings.max_scale_ratio).items():
        if not frame.height:
            continue
        rules = built_in_rules(kind, settings)
        failures: list[tuple[pl.Expr, str, pl.Expr | None]]
        if suites:
            from forecomb.intake.checks.suites import validate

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
