"""Cut one case's Window from a panel, with what is needed to return to the user's units."""

import hashlib
import math
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from forecomb.combiners.base import PooledForecast, Window
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.estimates import UNSTATED
from forecomb.windows.panel import Estimates, Panel
from forecomb.windows.parts import Screened, ages_of, naive_periods, past_estimates, screened_of
from forecomb.windows.periods import to_date
from forecomb.windows.screening.past import differ
from forecomb.windows.ticks import hurdle_of, in_ticks

# Rounding removes the last bits, in which dollars and millions differ and to which the
# searches and the seed would otherwise respond.
DECIMALS = 10


@dataclass(frozen=True)
class Scale:
    """The map between the user's units and a window's values."""

    logs: bool
    unit: float

    def to_window(self, values: Any) -> np.ndarray:
        relative = np.asarray(values) / self.unit
        return np.round(np.log(relative) if self.logs else relative, DECIMALS) + 0.0  # No -0.0.

    def to_user(self, values: Any) -> Any:
        return self.unit * (np.exp(values) if self.logs else values)


@dataclass(frozen=True)
class Target:
    """A window, and the names, dates and units that a combiner has no need of."""

    window: Window
    scale: Scale
    ticker: str
    measure: str
    period_end: date
    as_of: date
    consensus: float
    arithmetic_consensus: float
    analysts: np.ndarray
    identified: np.ndarray
    estimates: np.ndarray
    estimate_days: np.ndarray
    history_days: np.ndarray
    fingerprint: str
    currency: str | None
    foreign: frozenset[str]  # The window's fields with values in another currency.
    screened: list[Screened]
    doubts: list[str]
    benchmark: str  # Which consensus it is: published, geometric or arithmetic.
    tick: float | None
    expected_release: date
    release_estimated: bool


class Facts(NamedTuple):
    """What is worked out for all cases at once, of one of them."""

    unit: float
    tick: float
    expected_release: int
    release_estimated: bool
    doubts: list[str]


def consensus_of(estimates: Estimates, periods: Any, logs: Any, settings: FitSettings) -> Any:
    """The benchmark, in the user's units: the published consensus, or else our own mean."""
    published = estimates.published[periods]
    return np.where(np.isnan(published), mean_of(estimates, periods, logs, settings), published)


def mean_of(estimates: Estimates, periods: Any, logs: Any, settings: FitSettings) -> Any:
    geometric = logs & (settings.benchmark != "arithmetic")
    return np.where(geometric, estimates.geometric[periods], estimates.arithmetic[periods])


def units_of(panel: Panel, cases: Cases, targets: Estimates, settings: FitSettings) -> np.ndarray:
    """The target's consensus on logs; on levels, the root mean square of it and the actuals."""
    consensus = consensus_of(targets, cases.period, cases.logs, settings)
    known = cases.history >= 0
    squares = np.where(known, panel.actual[cases.history] ** 2, 0).sum(axis=1) + consensus**2
    spread = np.sqrt(squares / (known.sum(axis=1) + 1))
    return np.where(cases.logs, consensus, np.where(spread > 0, spread, 1.0))


def cut(
    panel: Panel,
    cases: Cases,
    case: int,
    facts: Facts,
    pooled: PooledForecast | None,
    settings: FitSettings,
) -> Target:
    period, as_of, logs = cases.period[case], cases.as_of[case], cases.logs[case]
    history = cases.history[case][cases.history[case] >= 0]
    unit, tick = facts.unit, facts.tick
    scale = Scale(bool(logs), float(unit))
    rows = np.arange(*panel.targets.start[period : period + 2])
    estimates = past_estimates(panel.history, history, panel.targets.analyst[rows])
    estimates[:, ~panel.roster.identified[panel.targets.analyst[rows]]] = np.nan
    # Analysts stand in the order of their estimates, so that renaming them changes no fit.
    order = np.lexsort([panel.targets.day[rows], *estimates, panel.targets.value[rows]])
    rows, estimates = rows[order], np.ascontiguousarray(estimates[:, order])
    if pooled:
        pooled = replace(pooled, weights=pooled.weights[order] / pooled.weights[order].sum())
    analysts, days = panel.targets.analyst[rows], panel.targets.day[rows]
    identified = panel.roster.identified[analysts]
    needed = max(math.ceil(settings.coverage * len(history) - 1e-9), 1)
    consensus = float(consensus_of(panel.targets, period, logs, settings))
    benchmark = "geometric" if logs and settings.benchmark != "arithmetic" else "arithmetic"
    # Past surprises are from the kind of consensus that the target has, as far as there is one.
    past_consensus = mean_of(panel.history, history, logs, settings)
    if not np.isnan(panel.targets.published[period]):
        benchmark = "published"
        past_consensus = consensus_of(panel.history, history, logs, settings)
    naive = naive_periods(panel, period, as_of)
    currency = panel.targets.currency[period]

    values: dict[str, Any] = {
        "actuals": scale.to_window(panel.actual[history]),
        "consensus": scale.to_window(past_consensus),
        "estimates": scale.to_window(estimates),
        "target_estimates": scale.to_window(panel.targets.value[rows]),
        "target_consensus": float(scale.to_window(consensus)),
        "ages": ages_of(days, panel.targets.assumed[rows]),
        "eligible": (~np.isnan(estimates)).sum(axis=0) >= needed,
        "in_consensus": panel.roster.in_consensus[analysts],
        **{name: _last_actual(panel, periods, scale) for name, periods in naive.items()},
    }
    digest = hashlib.sha256()
    for value in values.values():
        digest.update(np.nan_to_num(np.array(value, dtype=float), nan=1e300).tobytes())
    seed = int.from_bytes(digest.digest()[:4])
    names = panel.roster.names[analysts]
    digest.update(
        repr((f"{unit:.12g}", names.tolist(), days.tolist(), identified.tolist())).encode()
    )
    digest.update(panel.period_end[[*history, period]].tobytes())
    screened = screened_of(panel, period)
    digest.update(repr(screened).encode() if screened else b"")
    if not np.isnan(tick):
        values["met"] = in_ticks(panel.actual[history], tick) == in_ticks(past_consensus, tick)
        hurdle = float(scale.to_window(hurdle_of(consensus, tick)))
        values["meet_margin"] = hurdle - values["target_consensus"]
    digest.update(repr((benchmark, float(tick))).encode())
    ticker, measure = panel.names[panel.series[period]]
    return Target(
        window=Window(**values, seed=seed, outlook=pooled),
        scale=scale,
        ticker=ticker,
        measure=measure,
        period_end=to_date(panel.period_end[period]),
        as_of=to_date(as_of),
        consensus=consensus,
        arithmetic_consensus=float(panel.targets.arithmetic[period]),
        analysts=names,
        identified=identified,
        estimates=panel.targets.value[rows],
        estimate_days=days,
        history_days=panel.period_end[history],
        fingerprint=digest.hexdigest()[:24],
        currency=None if currency == UNSTATED else panel.currencies[currency],
        foreign=frozenset(
            name
            for name, periods in (naive | {"actuals": history}).items()
            if panel.currencies and differ(panel.screen.currency[periods], currency).any()
        ),
        screened=screened,
        doubts=facts.doubts,
        benchmark=benchmark,
        tick=None if np.isnan(tick) else float(tick),
        expected_release=to_date(facts.expected_release),
        release_estimated=bool(facts.release_estimated),
    )


def _last_actual(panel: Panel, periods: np.ndarray, scale: Scale) -> float | None:
    if not len(periods) or (scale.logs and panel.actual[periods[-1]] <= 0):
        return None
    return float(scale.to_window(panel.actual[periods[-1]]))
