"""Great Expectations: the built-in rules as a suite, and the user's own suites beside it."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from forecomb.errors import ForecombError, RefusedFileError
from forecomb.intake.checks.rules import Failure, Result, Rule
from forecomb.intake.checks.suite_dates import comparable
from forecomb.intake.rows import SCHEMAS

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")

import great_expectations as gx
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

logging.getLogger("great_expectations").setLevel(logging.ERROR)


def run_rules(
    kind: str, frame: pl.DataFrame, rules: list[Rule]
) -> tuple[list[Result], list[Failure]]:
    """The built-in rules, as a suite."""
    between = gx.expectations.ExpectColumnValuesToBeBetween
    built_in = gx.ExpectationSuite(
        name=f"forecomb.{kind}",
        expectations=[
            between(
                column=rule.name,
                min_value=rule.low,
                max_value=rule.high,
                strict_min=True,
                strict_max=True,
            )
            for rule in rules
        ],
    )
    quantities = frame.select(rule.quantity.cast(pl.Float64).alias(rule.name) for rule in rules)
    outcomes = {result.column_name: (result, rows) for result, rows in _run(built_in, quantities)}
    results = [outcomes[rule.name][0] for rule in rules]
    failures = [Failure(outcomes[rule.name][1], rule.problem, rule.detail) for rule in rules]
    return results, failures


def run_suites(
    file: str, kind: str, frame: pl.DataFrame, paths: list[Path]
) -> tuple[list[Result], list[Failure]]:
    """The user's own suites, on a file's rows of one kind."""
    results, failures = [], []
    for path in paths:
        for result, rows in _run_file(path, frame.select(list(SCHEMAS[kind]))):
            results.append(result)
            if not result.success and result.severity == "critical":
                problem = f"failed {result.expectation}"
                problem += f" on {result.column_name}" if result.column_name else ""
                if not rows:
                    raise RefusedFileError(
                        f"{file} {problem}, a critical expectation of {path}.",
                        'Correct the file, or give the expectation "severity": "warning".',
                    )
                failures.append(Failure(rows, f"{problem} ({path.name})", None))
    return results, failures


@cache
def _batch_definition() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("forecomb").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("load")


def _run_file(path: Path, frame: pl.DataFrame) -> list[tuple[Result, list[int]]]:
    """Each expectation apart: a suite keeps only the last of one type on a column."""
    _batch_definition()  # A suite cannot be made before the context is.
    outcomes = []
    with _reading(path):
        definitions = list(json.loads(path.read_bytes())["expectations"])
    for each in definitions:
        with _reading(path):
            arguments, rows = comparable(each["type"], each["kwargs"], frame)
            suite = gx.ExpectationSuite(name=path.stem)
            # Given to the constructor, a misspelt expectation would be logged and dropped.
            suite.add_expectation_configuration(
                ExpectationConfiguration(**each | {"kwargs": arguments})
            )
        ((result, failed),) = _run(suite, rows)
        outcomes.append((result._replace(column_name=each["kwargs"].get("column")), failed))
    return outcomes


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Great Expectations has no one class for a bad definition.
        raise ForecombError(
            f"{path} is not an expectation suite: {error}",
            'Write {"expectations": [{"type": ..., "kwargs": {...}}]}, as docs/input.md shows.',
        ) from error


def _run(suite: Any, frame: pl.DataFrame) -> list[tuple[Result, list[int]]]:
    batch = _batch_definition().get_batch({"dataframe": frame.to_pandas()})
    outcomes = []
    for checked in batch.validate(suite, result_format="COMPLETE").results:
        config = checked.expectation_config
        errors = [checked.exception_info or {}, *(checked.exception_info or {}).values()]
        for error in errors:
            if hasattr(error, "get") and error.get("raised_exception"):
                raise ForecombError(
                    f"{config.type} in the suite {suite.name} failed to run: "
                    f"{error.get('exception_message')}",
                    f"Correct the suite. The columns are: {', '.join(frame.columns)}.",
                )
        result = Result(
            suite=suite.name,
            expectation=config.type,
            column_name=config.kwargs.get("column"),
            severity=str(getattr(config.severity, "value", config.severity)),
            success=bool(checked.success),
            rows_failed=checked.result.get("unexpected_count"),
        )
        outcomes.append((result, checked.result.get("unexpected_index_list") or []))
    return outcomes
