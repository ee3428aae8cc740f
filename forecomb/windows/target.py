"""Cut one case's Window from a panel, with what is needed to return to the user's units."""

import hashlib
import math
from dataclasses import dataclass, replace
from datetime import date
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from forecomb.cents import beat_threshold, whole_cents
from forecomb.combiners.base import PooledForecast, Window
from forecomb.digest import digest
from forecomb.months import to_date
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.estimates import UNSTATED
from forecomb.windows.horizons import at_horizon
from forecomb.windows.panel import Estimates, Panel
from forecomb.windows.parts import Screened, ages_of, naive_periods, past_estimates, screened_of
from forecomb.windows.scales import Scale
from forecomb.windows.screening.past import differ


@dataclass(frozen=True)
class Target:
    """A window, and the names, dates and units that a combiner has no need of.

    `history_window` is the same window on a scale, and with a seed, that come from its history
    alone. Weights fitted to the eligible analysts' records there hold while `history_key` does.
    """

    window: Window
    scale: Scale
    history_window: Window
    history_scale: Scale
    history_key: str
    ticker: str
    measure: str
    period_end: date
    horizon: int
    as_of: date
    consensus: float
    arithmetic_consensus: float
    analysts: np.ndarray
    places: np.ndarray  # Each analyst's place when they are sorted by name, as the panel has them.
    by_name: np.ndarray  # The indexes that sort the analysts by name.
    identified: np.ndarray
    estimates: np.ndarray
    estimate_days: np.ndarray
    history_days: np.ndarray
    fingerprint: str
    currency: str | None
    stated_unit: float | None  # As the files give it, such as 1e6. Nothing is fitted by it.
    in_other_currency: list[str]  # The window's fields that have such values.
    screened: list[Screened]
    doubts: list[str]
    benchmark: str  # Which consensus it is: published, geometric or arithmetic.
    tick: float | None
    expected_release: date
    release_estimated: bool

    def with_outlook(self, pooled: PooledForecast) -> "Target":
        weights = pooled.weights[self.places]
        pooled = replace(pooled, weights=weights / weights.sum())
        return replace(self, window=replace(self.window, outlook=pooled))


# The fields that cannot change without `fingerprint` changing. It hashes rounded values, so that
# the last bit of a consensus is no reason to refit.
COVERED_BY_FINGERPRINT = (
    *("window", "scale", "history_window", "history_scale", "history_key", "history_days"),
    *("consensus", "arithmetic_consensus", "analysts", "places", "by_name", "identified"),
    *("estimates", "estimate_days", "screened"),
)


class Facts(NamedTuple):
    """One case's share of what is worked out for all cases at once."""

    consensus: float
    unit: float
    tick: float
    doubts: list[str]
    stated_unit: float | None = None


class _Figures:
    """The fields of a Window that depend on its scale, in the user's units.

    They are kept in one flat array, so that a change of scale is a single operation.
    """

    def __init__(self, hurdle: float, **fields: Any) -> None:
        """A field that is NaN is None in the window."""
        parts = [np.ravel(each) for each in (*fields.values(), hurdle)]
        self._all, ends = np.concatenate(parts), list(accumulate(map(len, parts)))
        self._places = [
            (name, start, end, np.shape(value))
            for (name, value), start, end in zip(fields.items(), [0, *ends], ends, strict=False)
        ]

    def on(self, scale: Scale) -> tuple[dict[str, Any], np.ndarray]:
        """The fields on that scale, and the flat array that they are cut from."""
        scaled = scale.to_window(self._all)
        fields: dict[str, Any] = {}
        for name, start, end, shape in self._places:
            fields[name] = scaled[start:end].reshape(shape) if shape else _or_none(scaled[start])
        hurdle = _or_none(scaled[-1])
        fields["meet_margin"] = 0.0 if hurdle is None else hurdle - fields["target_consensus"]
        return fields, scaled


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
    settings: FitSettings,
) -> Target:
    panel = at_horizon(panel, int(cases.horizon[case]))
    period, as_of, logs = cases.period[case], cases.as_of[case], bool(cases.logs[case])
    history = cases.history[case][cases.history[case] >= 0]
    consensus, unit, tick = facts.consensus, facts.unit, facts.tick
    scale = Scale(logs, float(unit))
    rows = np.arange(*panel.targets.start[period : period + 2])
    estimates = past_estimates(panel.history, history, panel.targets.analyst[rows])
    estimates[:, ~panel.roster.identified[panel.targets.analyst[rows]]] = np.nan
    # Analysts stand in the order of their past estimates, so that renaming them changes no fit.
    order = np.lexsort([panel.targets.day[rows], panel.targets.value[rows], *estimates])
    rows, estimates = rows[order], np.ascontiguousarray(estimates[:, order])
    analysts, days = panel.targets.analyst[rows], panel.targets.day[rows]
    identified = panel.roster.identified[analysts]
    needed = max(math.ceil(settings.coverage * len(history) - 1e-9), 1)
    benchmark = "geometric" if logs and settings.benchmark != "arithmetic" else "arithmetic"
    # Past surprises are from the kind of consensus that the target has, as far as there is one.
    past_consensus = mean_of(panel.history, history, logs, settings)
    if not math.isnan(panel.targets.published[period]):
        benchmark = "published"
        past_consensus = consensus_of(panel.history, history, logs, settings)
    naive = naive_periods(panel, period, as_of)
    currency = panel.targets.currency[period]

    actuals, history_days = panel.actual[history], panel.period_end[history]
    eligible, names = (~np.isnan(estimates)).sum(axis=0) >= needed, panel.roster.names[analysts]
    latest, in_cents = panel.targets.value[rows], not math.isnan(tick)
    last = {name: panel.actual[each[0]] if len(each) else np.nan for name, each in naive.items()}
    figures = _Figures(
        float(beat_threshold(consensus, tick)) if in_cents else np.nan,
        actuals=actuals,
        consensus=past_consensus,
        estimates=estimates,
        target_estimates=latest,
        target_consensus=consensus,
        **{name: value if value > 0 or not logs else np.nan for name, value in last.items()},
    )
    shared: dict[str, Any] = {
        "ages": ages_of(days, panel.targets.assumed[rows]),
        "eligible": eligible,
        "in_consensus": panel.roster.in_consensus[analysts],
    }
    met = whole_cents(actuals, tick) == whole_cents(past_consensus, tick) if in_cents else None

    values, scaled = figures.on(scale)
    seed, whole = _hashed(scaled, *shared.values())
    screened = screened_of(panel, period)
    named = (names.tolist(), days.tolist(), identified.tolist(), screened, benchmark, float(tick))
    dates = [*history_days.tolist(), int(panel.period_end[period])]

    history_scale = scale.of_history(actuals)
    rescaled = figures.on(history_scale)[0]
    records = (rescaled["actuals"], rescaled["consensus"], rescaled["estimates"][:, eligible])
    history_seed, past = _hashed(*records)
    whose = (names[eligible].tolist(), None if met is None else met.tolist())
    ticker, measure = panel.names[panel.series[period]]
    return Target(
        window=Window(**values, **shared, met=met, seed=seed),
        scale=scale,
        history_window=Window(**rescaled, **shared, met=met, seed=history_seed),
        history_scale=history_scale,
        history_key=digest(past, logs, f"{history_scale.unit:.12g}", whose, dates),
        ticker=ticker,
        measure=measure,
        period_end=to_date(panel.period_end[period]),
        horizon=panel.horizon,
        as_of=to_date(as_of),
        consensus=consensus,
        arithmetic_consensus=float(panel.targets.arithmetic[period]),
        analysts=names,
        places=order,
        by_name=order.argsort(),
        identified=identified,
        estimates=latest,
        estimate_days=days,
        history_days=history_days,
        fingerprint=digest(whole, f"{unit:.12g}", named, dates),
        currency=None if currency == UNSTATED else panel.currencies[currency],
        stated_unit=facts.stated_unit,
        in_other_currency=sorted(
            name
            for name, periods in (naive | {"actuals": history}).items()
            if panel.currencies and differ(panel.screen.currency[periods], currency).any()
        ),
        screened=screened,
        doubts=facts.doubts,
        benchmark=benchmark,
        tick=float(tick) if in_cents else None,
        expected_release=to_date(cases.expected_release[case]),
        release_estimated=bool(cases.release_estimated[case]),
    )


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _hashed(*values: np.ndarray) -> tuple[int, bytes]:
    """A seed, and the hash that it comes from."""
    numbers = np.concatenate(values, axis=None, dtype=float)
    numbers[np.isnan(numbers)] = 1e300  # NaN has many forms.
    hashed = hashlib.sha256(numbers.tobytes()).digest()
    return int.from_bytes(hashed[:4]), hashed
