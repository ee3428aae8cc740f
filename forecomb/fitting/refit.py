"""One run of fits: plan what has changed, fit it, and store it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date

import polars as pl

from forecomb import clock
from forecomb.digest import digest
from forecomb.errors import ForecombError, listed, suggest
from forecomb.fitting import registry, workers
from forecomb.fitting.keys import recipe
from forecomb.fitting.plan import Plan
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier, Stored
from forecomb.fitting.scope import Scope, backtest_scope, held_keys
from forecomb.settings import FitSettings, Settings, values_of
from forecomb.store import predictions
from forecomb.store.database import Database
from forecomb.store.predictions import Run
from forecomb.store.spool import Spool
from forecomb.store.state import input_state
from forecomb.store.tickers import known_tickers
from forecomb.windows.analysts import describe_analysts, describe_screened
from forecomb.windows.estimates import folded
from forecomb.windows.folds import at_lead, fold_cases
from forecomb.windows.loading import load_live_cases, load_panel
from forecomb.windows.panel import Panel

Progress = Callable[[int, int], None]  # Windows fitted so far, and in all.


@dataclass(frozen=True)
class Refitted:
    """`resumed` windows had been fitted by a run that stopped before it could store them."""

    stored: int
    fitted: int
    resumed: int
    skipped: pl.DataFrame
    fell_back: pl.DataFrame
    remark: str = ""
    left_out: str = ""

    def summary(self) -> str:
        lines = ["No window has changed, so there is nothing to refit."]
        if self.stored:
            resumed = f", {self.resumed:,} kept from an interrupted run" if self.resumed else ""
            lines = [
                f"Stored {self.stored:,} predictions ({self.fitted:,} windows fitted{resumed})."
            ]
        return "\n".join(lines + self.caveats() + ([self.remark] if self.remark else []))

    def caveats(self) -> list[str]:
        fell_back = _by_reason("A method fell back for", self.fell_back)
        left_out = [self.left_out] if self.left_out else []
        return fell_back + left_out + _by_reason("Skipped", self.skipped)


def _by_reason(what: str, series: pl.DataFrame) -> list[str]:
    lines = []
    for (reason,), group in series.group_by("reason", maintain_order=True):
        names = (f"{ticker} ({measure})" for ticker, measure, _ in group.iter_rows())
        lines.append(f"{what} {listed(names, 20)}: {reason}.")
    return lines


def refit(
    database: Database,
    settings: Settings,
    mode: str,
    as_of: date,
    tickers: Collection[str],
    progress: Progress | None,
    cluster: workers.Cluster | None,
    lead: int | None = None,
) -> Refitted:
    """A backtest has a `lead`, and a live run has none."""
    combiners = registry.select(settings.methods, settings.combiners)
    database.check()
    with database.exclusive():
        with database.read():  # Opened once for the planning, and free while fitting.
            tickers = known_tickers(database, tickers)
            scope = Scope(mode, False, [combiner.name for combiner in combiners])
            if lead:
                scope = backtest_scope(database, settings, scope.methods, tickers, lead)
            combiners = [combiner for combiner in combiners if combiner.name in scope.methods]
            run = _describe_run(database, settings, scope, as_of, tickers, combiners, lead)
            last_inputs, skipped = predictions.latest_run(database, mode)
            if run.inputs == last_inputs:
                return Refitted(0, 0, 0, skipped, skipped.clear(), scope.remark)

            plan, skipped = _plan(database, settings, run, tickers, combiners)
            stored, spool = (
                predictions.standing_keys(database, run),
                Spool(database.beside(".pending")),
            )
            stored |= held_keys(database, settings, run, plan, scope.methods)
            changed, work = plan.lacking(stored), plan.lacking(stored, spool)
            earlier = _earlier(database, plan, work) if mode == "live" else {}
        done = 0
        for fits in workers.fit(plan, work, earlier, settings, cluster):
            spool.add(fits)
            done += len(set(zip(fits["ticker"], fits["measure"], fits["period_end"], strict=True)))
            if progress:
                progress(done, len(work))

        tables = {"skipped_series": skipped}
        if mode == "live":
            tables["target_estimates"] = describe_analysts(map(plan.target, changed))
            tables["screened_estimates"] = describe_screened(map(plan.target, changed))
        files = spool.files(key for keys in changed.values() for key in keys)
        named = {"methods": scope.methods, "tickers": tickers}
        count = predictions.store_run(database, run, plan.frame(stored), files, tables, named)
        spool.discard(key for keys in plan.keys for key in keys)
        resumed = len(changed) - len(work)
        fell_back = predictions.latest_fallbacks(database)
        return Refitted(
            count, len(work), resumed, skipped, fell_back, scope.remark, plan.left_out()
        )


def _describe_run(
    database: Database,
    settings: Settings,
    scope: Scope,
    as_of: date,
    tickers: list[str],
    combiners: list[Combiner],
    lead: int | None,
) -> Run:
    mode, replay = scope.mode, as_of < clock.today()
    # Besides the data that it lets through, the date matters for how far off a release is.
    calendar = as_of if mode == "live" or settings.max_age else None
    methods = {combiner.name: combiner.revision for combiner in combiners}
    state = input_state(database, as_of)
    recorded = values_of(settings, FitSettings) | {"methods": list(methods), "tickers": tickers}
    inputs = digest(recipe(settings), methods, tickers, state, replay, calendar, scope.study, lead)
    return Run(mode, replay, as_of, recorded, inputs, scope.study, lead)


def _plan(
    database: Database, settings: Settings, run: Run, tickers: list[str], combiners: list[Combiner]
) -> tuple[Plan, pl.DataFrame]:
    folds = run.mode != "live"
    # What is pooled comes from every ticker, and so may a twin, whichever are being forecast.
    panel = load_panel(database, run.as_of, settings, folds=folds)
    _require_known_sources(panel, settings)
    wanted = set(tickers)
    series = [at for at, (ticker, _) in enumerate(panel.names) if not wanted or ticker in wanted]
    doubts: dict[int, list[str]] = {}
    if run.lead_days:
        panel = at_lead(panel, run.lead_days)
        cases, reasons = fold_cases(panel, series, settings.window, run.lead_days)
    else:
        cases, reasons, doubts = load_live_cases(
            database, panel, series, run.as_of, settings.window
        )
    skipped = pl.DataFrame(
        [(*panel.names[at], reason) for at, reason in sorted(reasons.items())],
        schema=dict.fromkeys(["ticker", "measure", "reason"], pl.String),
        orient="row",
    )
    return Plan(panel, cases, combiners, settings, folds, doubts), skipped


def _earlier(
    database: Database, plan: Plan, work: dict[int, dict[str, Combiner]]
) -> dict[int, Earlier]:
    """The stored weights that each case may share. What is pooled is never the same twice."""
    cases = {
        plan.history_key(case): case
        for case, combiners in work.items()
        if not all(combiner.pooled for combiner in combiners.values())
    }
    found: dict[int, dict[tuple[str, float | None], Stored]] = {}
    for row in predictions.weights_on_histories(database, list(cases)):
        found.setdefault(cases[row[:3]], {})[row[3:5]] = Stored(*row[5:])
    return dict(found)


def _require_known_sources(panel: Panel, settings: Settings) -> None:
    """A misspelt source would stay in the consensus without a sign."""
    known = set(panel.roster.names)
    for name in settings.outside_consensus:
        if folded(name) not in map(folded, known):
            raise ForecombError(
                f'outside_consensus names "{name}", who has no estimates.', suggest(name, known)
            )
