"""From the database to a run's plan. A live run reads only the tickers that may have changed."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

import polars as pl

from forecomb.auto.forecasts import suffice
from forecomb.auto.pool import Pools, from_row
from forecomb.errors import ForecombError, suggest
from forecomb.fitting.changes import Changes
from forecomb.fitting.plan import Plan
from forecomb.fitting.registry import YARDSTICKS, Combiner
from forecomb.fitting.workers import Workers
from forecomb.settings import FitSettings, Settings
from forecomb.store import last_read, market, predictions
from forecomb.store.database import Database
from forecomb.store.input_hashes import InputHashes
from forecomb.store.predictions import Run
from forecomb.windows.cases import Skipped
from forecomb.windows.estimates import folded
from forecomb.windows.folds import at_lead, fold_cases
from forecomb.windows.live import Live
from forecomb.windows.loading import load_live_cases, load_panel
from forecomb.windows.panel import Panel


class Planned(NamedTuple):
    plan: Plan
    stored: set[str]  # The fit keys of the predictions that stand for its periods.
    skipped: pl.DataFrame  # The series that have no case, read this time or not, and why.
    pools: Pools | None = None  # What auto learnt in an earlier run, if that still holds.
    watched: pl.DataFrame | None = None  # The rows of `watched_tickers` after a live run.
    ended: Sequence[int] = ()  # The predictions of later periods that are no longer forecast.


def plan_folds(
    database: Database, settings: Settings, run: Run, tickers: list[str], combiners: list[Combiner]
) -> Planned:
    assert run.lead_days
    # Every ticker is read: auto learns from all of them, and any may duplicate one that is named.
    when = (run.lead_days, run.horizon)
    panel = at_lead(load_panel(database, run.as_of, settings, folds=True), *when)
    require_known_sources(panel, settings)
    cases, reasons = fold_cases(panel, series_of(panel, tickers), settings.window, *when)
    periods = panel.named(cases.period)
    stored = database.ahead(lambda: predictions.standing_folds(database, run, periods))
    units = partial(market.stated_units, database, run.as_of)
    plan = Plan(panel, cases, combiners, settings, True, {}, stated_units=units)
    return Planned(plan, stored(), _skipped(panel, reasons))


def plan_targets(
    database: Database,
    settings: Settings,
    run: Run,
    tickers: list[str],
    combiners: list[Combiner],
    hashes: InputHashes,
    workers: Workers,
) -> Planned:
    def read(some: set[str] | None) -> tuple[Panel, Live]:
        panel = load_panel(database, run.as_of, settings, some, newest=changes.newest_day)
        require_known_sources(panel, settings)
        series = series_of(panel, tickers)
        return panel, load_live_cases(database, panel, series, run.as_of, settings)

    changes = Changes(database, settings, run, hashes)
    to_read, pools = changes.tickers_to_read(), None
    if to_read is None:  # A run that reads few tickers mostly applies stored weights.
        workers.expect(len(tickers) or len(changes.changed_tickers), combiners)
    panel, live = read(to_read)
    if to_read is not None:
        pools = {
            (row["measure"], row["horizon"]): from_row(row) for row in last_read.pools(database)
        }
        pooled = any(combiner.pooled for combiner in combiners)
        if not changes.has_the_same_duplicates(panel) or (
            pooled and not suffice(pools, panel, live.cases, settings)
        ):
            to_read, pools, (panel, live) = None, None, read(None)
    skipped = _skipped(panel, live.skipped)
    if to_read is not None:
        *_, skipped_before = predictions.latest_run(database, "live")
        unread = skipped_before.remove(pl.col("ticker").is_in([*to_read]))
        skipped = pl.concat([skipped, unread]).sort("ticker", "measure")
    targets = panel.named(live.cases.period).with_columns(horizon=live.cases.horizon)
    standing = database.ahead(lambda: predictions.standing_live(database, run, targets, to_read))
    at_every_horizon = {"auto", *YARDSTICKS, *settings.methods}
    only_next = {combiner.name for combiner in combiners} - at_every_horizon
    units = partial(market.stated_units, database, run.as_of)
    plan = Plan(panel, live.cases, combiners, settings, False, live.doubts, only_next, units)
    stored, ended = standing()
    return Planned(plan, stored, skipped, pools, changes.to_store(panel, live, to_read), ended)


def series_of(panel: Panel, tickers: Collection[str]) -> list[int]:
    wanted = set(tickers)
    return [at for at, (ticker, _) in enumerate(panel.names) if not wanted or ticker in wanted]


def _skipped(panel: Panel, reasons: Skipped) -> pl.DataFrame:
    return pl.DataFrame(
        [(*panel.names[at], reason) for at, reason in sorted(reasons.items())],
        schema=dict.fromkeys(["ticker", "measure", "reason"], pl.String),
        orient="row",
    )


def require_known_sources(panel: Panel, settings: FitSettings) -> None:
    """A misspelt source would stay in the consensus without a sign."""
    known = set(panel.roster.names)
    for name in settings.outside_consensus:
        if folded(name) not in map(folded, known):
            raise ForecombError(
                f'outside_consensus names "{name}", who has no estimates.', suggest(name, known)
            )
