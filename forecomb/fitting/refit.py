"""One run of fits: plan what has changed, fit it, and store it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date

import polars as pl

from forecomb import clock
from forecomb.auto.pool import Pools, as_row
from forecomb.digest import digest
from forecomb.fitting import registry
from forecomb.fitting.keys import settings_key
from forecomb.fitting.plan import Plan, Work
from forecomb.fitting.planning import Planned, plan_folds, plan_targets
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier, by_case
from forecomb.fitting.scope import Scope, backtest_scope, held_keys
from forecomb.fitting.workers import Cluster, Workers
from forecomb.settings import FitSettings, Settings, values_of
from forecomb.store import predictions
from forecomb.store.database import Database
from forecomb.store.input_hashes import InputHashes, input_hashes
from forecomb.store.last_read import LastRead
from forecomb.store.predictions import Run
from forecomb.store.spool import Spool
from forecomb.store.tickers import known_tickers
from forecomb.windows.analysts import describe_analysts, describe_screened

Progress = Callable[[int, int], None]  # Windows fitted so far, and in all.


@dataclass(frozen=True)
class Refitted:
    """`resumed` windows had been fitted by a run that stopped before it could store them.

    If there was nothing to do, `run_id` is that of the last run, whose series are still `skipped`.
    """

    run_id: int
    stored: int
    fitted: int
    resumed: int
    skipped: pl.DataFrame
    fell_back: pl.DataFrame
    remark: str = ""
    left_out: str = ""
    no_folds: bool = False


def refit(
    database: Database,
    settings: Settings,
    mode: str,
    as_of: date,
    tickers: Collection[str],
    progress: Progress | None,
    cluster: Cluster | None,
    lead: int | None = None,
    horizon: int = 1,
) -> Refitted:
    """A backtest has a `lead` and a `horizon`. A live run has no lead."""
    combiners = registry.select(settings.methods, settings.combiners)
    database.check()
    with database.exclusive(), Workers(settings, cluster) as workers:
        with database.read():  # Opened once for the planning, and free while fitting.
            tickers = known_tickers(database, tickers)
            scope = Scope(mode, False, [combiner.name for combiner in combiners])
            if lead:
                scope = backtest_scope(database, settings, scope.methods, tickers, lead, horizon)
            combiners = [combiner for combiner in combiners if combiner.name in scope.methods]
            hashes = input_hashes(database, as_of, settings.max_age)
            run = _describe_run(hashes, settings, scope, as_of, tickers, combiners, lead, horizon)
            last_id, last_inputs, skipped = predictions.latest_run(database, mode)
            if run.inputs == last_inputs:
                return Refitted(last_id, 0, 0, 0, skipped, skipped.clear(), scope.remark)

            asked = (database, settings, run, tickers, combiners)
            planned = plan_folds(*asked) if lead else plan_targets(*asked, hashes, workers)
            plan, spool = planned.plan, Spool(database.beside(".pending"))
            stored = planned.stored | held_keys(database, settings, run, plan, scope.methods)
            work = plan.lacking(stored, spool)
            earlier = {} if lead else _earlier(database, plan, work)

        pools, done = Pools(), 0
        for fits in workers.fit(
            plan, work, earlier, lambda: pools.update(plan.learn(planned.pools))
        ):
            spool.add(fits)
            done += len(set(zip(fits["ticker"], fits["measure"], fits["period_end"], strict=True)))
            if progress:
                progress(done, len(work))
        pooled = plan.lacking(stored, spool)
        for fits in workers.fit_here(plan, pooled):
            spool.add(fits)
        workers.close()

        changed, fitted = plan.lacking(stored), len(work | pooled)
        tables, estimates = {"skipped_series": planned.skipped}, pl.DataFrame()
        if not lead:
            estimates = describe_analysts(map(plan.target, changed))
            tables["screened_estimates"] = describe_screened(map(plan.target, changed))
            tables["ended_predictions"] = pl.DataFrame({"prediction_id": planned.ended})
        files = spool.files(key for keys in changed.values() for key in keys)
        named = {"methods": scope.methods, "tickers": tickers}
        run_id, count, fell_back = predictions.store_run(
            database,
            run,
            plan.frame(stored),
            files,
            tables,
            named,
            estimates,
            _last_read(planned, pools),
        )
        spool.discard(key for keys in plan.keys.values() for key in keys)
        resumed = len(changed) - fitted
        return Refitted(
            run_id,
            count,
            fitted,
            resumed,
            planned.skipped,
            fell_back,
            scope.remark,
            plan.left_out(),
            no_folds=bool(lead) and not plan.keys,
        )


def _last_read(planned: Planned, pools: Pools) -> LastRead | None:
    if planned.watched is None:
        return None
    rows = (
        pl.DataFrame([as_row(*each) for each in pools.items()]) if planned.pools is None else None
    )
    return LastRead(planned.watched, rows)


def _describe_run(
    hashes: InputHashes,
    settings: Settings,
    scope: Scope,
    as_of: date,
    tickers: list[str],
    combiners: list[Combiner],
    lead: int | None,
    horizon: int,
) -> Run:
    mode, replay = scope.mode, as_of < clock.today()
    methods = {combiner.name: combiner.code_hash for combiner in combiners}
    reach = (lead, horizon) if lead else (settings.horizons, sorted(settings.methods))
    request = digest(settings_key(settings), methods, tickers, replay, scope.study, reach)
    # A live forecast also depends on the date itself, which says how far off the release is.
    inputs = digest(request, hashes.whole, as_of if mode == "live" else None)
    recorded = values_of(settings, FitSettings) | {"methods": list(methods), "tickers": tickers}
    return Run(mode, replay, as_of, recorded, request, inputs, scope.study, lead, horizon)


def _earlier(database: Database, plan: Plan, work: Work) -> dict[int, Earlier]:
    """The stored weights that each case may share."""
    wanted = pl.DataFrame(
        [(case, *plan.history_key(case)) for case in work],
        {"case": pl.Int64} | dict.fromkeys(["ticker", "measure", "history_key"], pl.String),
        orient="row",
    )
    return by_case(predictions.weights_on_histories(database, wanted))
