"""Put a file's rows through the rules and the suites."""

import polars as pl

from forecomb.intake.checks.plausibility import with_references
from forecomb.intake.checks.rules import Result, apply_rules, built_in_rules
from forecomb.intake.rows import Note, Rows
from forecomb.settings import IntakeSettings


def check(
    name: str,
    rows: Rows,
    stored: pl.DataFrame,
    settings: IntakeSettings,
    *,
    as_suite: bool,
    suites: bool,
) -> list[Result]:
    """Move the rows that break a rule or an expectation from good to bad.

    The built-in rules run directly or `as_suite`, and the user's `suites` are run or not.
    """
    results: list[Result] = []
    for kind, frame in with_references(rows, stored, settings.max_scale_ratio).items():
        if not frame.height:
            continue
        rules = built_in_rules(kind, settings)
        if as_suite:
            from forecomb.intake.checks.suites import run_rules

            checked, failures = run_rules(kind, frame, rules)
        else:
            checked, failures = apply_rules(kind, frame, rules)
        if suites and (paths := sorted(settings.suites.glob(f"{kind}*.json"))):
            from forecomb.intake.checks.suites import run_suites

            own, failed = run_suites(name, kind, frame, paths)
            checked, failures = checked + own, failures + failed
        results += checked
        rows.notes += [
            Note("warning", f"failed {each.expectation}", each.rows_failed or 1, each.suite)
            for each in checked
            if not each.success and each.severity != "critical"
        ]
        frame = frame.with_row_index()
        for at, problem, detail in failures:
            if at:
                frame = rows.reject(frame, pl.col("index").is_in(at), problem, detail)
        rows.good[kind] = frame.select(rows.good[kind].columns)
    return results
