"""Storing a run, and finding what earlier runs stored."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from forecomb.store import last_read
from forecomb.store.database import Database
from forecomb.store.frames import fetch_frame
from forecomb.store.inserts import insert, insert_row, next_id
from forecomb.store.schema import now, sql_text
from forecomb.version import VERSION


@dataclass(frozen=True)
class Run:
    mode: str
    replay: bool
    as_of: date
    settings: dict[str, Any]
    request: str  # A hash of what was asked for: the settings, methods and tickers.
    inputs: str  # A hash of the request and the data.
    study: bool = False
    lead_days: int | None = None  # Of a backtest.
    horizon: int = 1  # Of a backtest.


def latest_run(database: Database, mode: str) -> tuple[int, str, pl.DataFrame]:
    """The last live run or backtest (0 if none), its inputs, and the series that it skipped."""
    found = database.rows(
        """SELECT run_id, inputs FROM runs WHERE (mode = 'live') = ($mode = 'live')
        ORDER BY run_id DESC LIMIT 1""",
        mode=mode,
    )
    run_id, inputs = found[0] if found else (0, "")
    return run_id, inputs, database.frame(sql_text("reports/run_skipped.sql"), run=run_id)


def standing_folds(database: Database, run: Run, periods: pl.DataFrame) -> set[str]:
    """The fit keys of the folds for these periods that this backtest would replace."""
    keys = database.frame(
        """SELECT arg_max(fit_key, prediction_id) || method
        FROM spans_by_horizon() SEMI JOIN wanted USING (ticker, measure, period_end)
        WHERE mode = $mode AND lead_days = $lead_days AND horizon = $horizon
            AND $as_of < replaced_on
        GROUP BY ticker, measure, period_end, method""",
        {"wanted": periods},
        mode=run.mode,
        as_of=run.as_of,
        lead_days=run.lead_days,
        horizon=run.horizon,
    )
    return set(keys.to_series().to_list())


def standing_live(
    database: Database, run: Run, targets: pl.DataFrame, read: Collection[str] | None
) -> tuple[set[str], list[int]]:
    """The fit keys of the predictions for these targets that a live run would follow.

    With them come the predictions that the run ends: those of later periods that are not among its
    `targets`. Only the tickers that it has `read`, or all, are looked at.
    """
    named = run.settings["tickers"]
    tickers = [each for each in read if not named or each in named] if read is not None else named
    found = database.frame(
        sql_text("queries/standing_live.sql"),
        {"wanted": targets, "looked_at": pl.DataFrame({"ticker": tickers}, {"ticker": pl.String})},
        everything=read is None and not named,
        replay=run.replay,
        as_of=run.as_of,
        earliest=targets["period_end"].min(),
    )
    return set(found["fit_key"].drop_nulls()), found["ended"].drop_nulls().sort().to_list()


def weights_on_histories(database: Database, wanted: pl.DataFrame) -> pl.DataFrame:
    """Each method's latest live weights, beside these tickers, measures and history keys."""
    return database.frame(sql_text("queries/stored_weights.sql"), {"wanted": wanted})


def store_run(
    database: Database,
    run: Run,
    plan: pl.DataFrame,
    files: list[Path],
    tables: dict[str, pl.DataFrame],
    scope: dict[str, list[str]],
    estimates: pl.DataFrame,
    read: last_read.LastRead | None,
) -> tuple[int, int, pl.DataFrame]:
    """Store a run's predictions in one transaction. Returns its id, their count and fallbacks.

    `plan` has each `fit_key` that should stand after the run, its `as_of`, and whether it is
    `new`; `files` hold the new fits. A backtest supersedes whatever else stands within `scope`.
    `estimates` are the run's rows of `target_estimates`.
    """
    with database.write() as connection:
        run_id = next_id(connection, "runs", "run_id")
        first_id = next_id(connection, "stored_predictions", "prediction_id")
        insert_row(
            connection,
            "runs",
            run_id=run_id,
            mode=run.mode,
            replay=run.replay,
            as_of=run.as_of,
            stored_at=now(),
            package_version=VERSION,
            settings=json.dumps(run.settings, default=str),
            inputs=run.inputs,
        )
        connection.register(
            "plan", plan.with_columns(lead_days=pl.lit(run.lead_days, pl.Int32)).to_arrow()
        )
        if run.mode != "live":
            which = {
                "run_id": run_id,
                "mode": run.mode,
                "study": run.study,
                "lead_days": run.lead_days,
                "horizon": run.horizon,
                **scope,
            }
            connection.execute(sql_text("queries/supersede_folds.sql"), which)
        if run.study:
            insert_row(
                connection, "studies", run_id=run_id, lead_days=run.lead_days, horizon=run.horizon
            )
        if files:
            connection.execute("SET VARIABLE files = ?", [[str(file) for file in files]])
            connection.execute("SET VARIABLE first_id = ?", [first_id])
            connection.execute(sql_text("queries/store_fits.sql"))
        for table, rows in tables.items():
            insert(connection, table, rows, run_id=run_id)
        if estimates.height:
            connection.register("combined", estimates.to_arrow())
            connection.execute(sql_text("queries/store_estimates.sql"))
        if read:
            last_read.replace(connection, read, run_id)
        count = next_id(connection, "stored_predictions", "prediction_id") - first_id
        fallbacks = fetch_frame(connection, sql_text("reports/run_fallbacks.sql"), run=run_id)
        return run_id, count, fallbacks
