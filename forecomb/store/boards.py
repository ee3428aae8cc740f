"""What the scoreboard is made of: the study, and the methods that were taken off it."""

import json
from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from forecomb.store.database import Database
from forecomb.store.inserts import insert_row, next_id
from forecomb.store.predictions import Run
from forecomb.store.schema import now


class Study(NamedTuple):
    """The last backtest that covered the whole board. `tickers` are those on the board now."""

    comparable_by: str
    methods: list[str]
    tickers: list[str]
    named_tickers: bool


def comparable_by(version: str, settings: dict[str, Any]) -> str:
    """The version and settings, as text. Two runs' folds can be compared if this is equal."""
    shared = {name: settings[name] for name in sorted(settings.keys() - {"methods", "tickers"})}
    return json.dumps([version, shared], default=str)


def study(database: Database, lead_days: int, horizon: int) -> Study | None:
    found = _studies(database).get((lead_days, horizon))
    if found is None:
        return None
    version, settings = found
    tickers = database.rows(
        """SELECT DISTINCT ticker FROM spans_by_horizon()
        WHERE mode = 'backtest' AND method = 'always-beat' AND lead_days = $lead_days
            AND horizon = $horizon""",
        lead_days=lead_days,
        horizon=horizon,
    )
    return Study(
        comparable_by(version, settings),
        settings["methods"],
        [ticker for (ticker,) in tickers],
        bool(settings["tickers"]),
    )


def with_study(database: Database, due: pl.DataFrame) -> pl.DataFrame:
    """Add whether a fold's method is `in_study`, and whether it had `other_settings`.

    Only the first release stored such folds beside the study's. Live rows get null and false.
    """
    runs = database.rows("SELECT run_id, package_version, settings FROM runs WHERE mode <> 'live'")
    made_by = {run: comparable_by(version, json.loads(text)) for run, version, text in runs}
    in_study: pl.Expr = pl.when(pl.col("mode") != "live").then(True)
    other = pl.lit(False)
    for (lead_days, horizon), (version, settings) in _studies(database).items():
        folds = (pl.col("mode") == "backtest") & (pl.col("lead_days") == lead_days)
        folds &= pl.col("horizon") == horizon
        alike = [run for run, made in made_by.items() if made == comparable_by(version, settings)]
        named = pl.col("method").is_in(settings["methods"])
        in_study = pl.when(folds).then(named).otherwise(in_study)
        other |= folds & ~pl.col("run_id").is_in(alike)
    return due.with_columns(in_study=in_study, other_settings=other)


def _studies(database: Database) -> dict[tuple[int, int], tuple[str, dict[str, Any]]]:
    """The version and settings of each study, by its lead and horizon."""
    rows = database.rows(
        """SELECT studies.lead_days, horizon, package_version, settings
        FROM studies JOIN runs USING (run_id) ORDER BY run_id"""
    )
    return {(lead, horizon): (version, json.loads(text)) for lead, horizon, version, text in rows}


def methods_off(database: Database) -> list[str]:
    return [name for (name,) in database.rows("SELECT method FROM methods_off_board ORDER BY 1")]


def stored_methods(database: Database) -> list[str]:
    return [name for (name,) in database.rows("SELECT DISTINCT method FROM stored_predictions")]


def change_board(database: Database, off: Collection[str], back: Collection[str]) -> None:
    with database.write() as connection:
        for method in sorted({*off, *back}):
            insert_row(
                connection,
                "board_changes",
                change_id=next_id(connection, "board_changes", "change_id"),
                method=method,
                on_board=method in back,
                changed_at=now(),
            )


def targets_of_others(
    database: Database, run: Run, made_by: str, methods: list[str]
) -> set[tuple[str, str, date]]:
    """The live targets for which a method besides these has a forecast by other settings."""
    rows = database.rows(
        """SELECT package_version, settings, list(DISTINCT (ticker, measure, period_end))
        FROM standing_by_horizon($as_of) AS p
        LEFT JOIN forecast_periods($as_of) USING (replay, ticker, measure, period_end)
        JOIN runs USING (run_id)
        WHERE p.mode = 'live' AND p.replay = $replay AND (p.horizon > 1 OR period_end = target)
            AND NOT list_contains($methods, method)
        GROUP BY ALL""",
        as_of=run.as_of,
        replay=run.replay,
        methods=methods,
    )
    return {
        target
        for version, settings, targets in rows
        if comparable_by(version, json.loads(settings)) != made_by
        for target in targets
    }
