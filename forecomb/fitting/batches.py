"""A worker's share of a run: windows in, rows of predictions out. It reads and writes nothing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forecomb.combiners.base import Fit
from forecomb.combiners.paper.bayes.diagnostics import diagnose
from forecomb.combiners.paper.bayes.methods import SampledFit
from forecomb.digest import digest
from forecomb.fitting import fallback, reuse
from forecomb.fitting.fallback import Outcome
from forecomb.fitting.frames import Row, fits_frame
from forecomb.fitting.keys import history_key, recipe
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier
from forecomb.settings import FitSettings
from forecomb.windows.target import Target

SUSPECT = "suspect: "


class Job(NamedTuple):
    """A window, the methods to fit on it by their fit keys, and what is stored of its history."""

    target: Target
    combiners: dict[str, Combiner]
    earlier: Earlier


def fit_batch(jobs: Sequence[Job], settings: FitSettings) -> pl.DataFrame:
    shared_by = recipe(settings)
    windows, rows = [_of_window(job.target, shared_by) for job in jobs], []
    for at, (target, combiners, earlier) in enumerate(jobs):
        fitter = _Fitter(at, target, windows[at]["roster"], earlier, settings)
        for key, combiner in combiners.items():
            rows += fitter.rows(key, combiner)
    return fits_frame(windows, rows)


def warm_up() -> None:
    """Have a new process import the methods and start numba."""
    diagnose(np.zeros((2, 4, 1)))


class _Fitter:
    """Makes one window's rows, in the user's units."""

    def __init__(
        self, at: int, target: Target, roster: str, earlier: Earlier, settings: FitSettings
    ) -> None:
        self._at, self._target, self._roster = at, target, roster
        self._earlier, self._settings = earlier, settings
        self._last_gaps: tuple[np.ndarray | None, dict[str, Any]] = (None, {})

    def rows(self, key: str, combiner: Combiner) -> list[Row]:
        self._key, self._combiner = key, combiner
        self._window, self._scale = reuse.seen_by(combiner, self._target)
        self._doubts = _doubts(self._target, combiner)
        return [
            self._row(discount, fit, fallback.OK, stored.sampler, stored.prediction_id, True)
            for discount, stored, fit in reuse.applied(
                combiner, self._target, self._earlier, self._settings
            )
        ] or list(map(self._fitted, fallback.run(combiner, self._window, self._settings)))

    def _fitted(self, outcome: Outcome) -> Row:
        combiner, target, (discount, fit, status) = self._combiner, self._target, outcome
        sampler = None if combiner.revision else fit.details.get("sampler")
        if fit.weights is None:
            return self._row(discount, fit, status, sampler, **self._gaps(fit))
        listed = fit.weights > 0
        if combiner.needs_records:
            listed |= target.window.eligible
        weights = np.where(listed, fit.weights, np.nan)[target.by_name]
        intercept = self._scale.intercept_to_user(fit.intercept or 0.0, fit.forecast is not None)
        stored = self._earlier.get((combiner.name, discount))
        # Equal weights have equal imputed values, unless a user's depend on the target.
        may_share = status == fallback.OK and not (combiner.revision and fit.imputed is not None)
        if stored and may_share and reuse.is_as_stored(weights, self._roster, stored, combiner):
            own: dict[str, Any] = {"weights_of": stored.prediction_id}
        else:
            summary = fit.summary if isinstance(fit, SampledFit) else None
            own = {"weights": weights, "summary": summary, **self._gaps(fit)}
        return self._row(discount, fit, status, sampler, intercept=intercept, **own)

    def _row(
        self, discount: float | None, fit: Fit, status: str, sampler: Any, *more: Any, **named: Any
    ) -> Row:
        if self._doubts:
            status = SUSPECT + "; ".join(self._doubts + [status] * (status != fallback.OK))
        to_user = self._scale.one_to_user
        return Row(
            self._at,
            self._key,
            self._combiner.name,
            discount,
            self._window.seed,
            status,
            fallback.call_of(fit, self._window),
            None if fit.p_beat is None else float(fit.p_beat),
            to_user(fit.forecast),
            to_user(fit.lower),
            to_user(fit.upper),
            sampler,
            _as_json(fit.details, self._combiner) if fit.details else None,
            *more,
            **named,
        )

    def _gaps(self, fit: Fit) -> dict[str, Any]:
        """The grid's fits, which come in a row, all have the very same."""
        if fit.imputed is None:
            return {}
        if fit.imputed is not self._last_gaps[0] or self._combiner.revision:
            periods, analysts = np.nonzero(~np.isnan(fit.imputed))
            gaps = {
                "gap_analysts": self._target.places[analysts],
                "gap_periods": self._target.history_days[periods],
                "gap_estimates": self._scale.to_user(fit.imputed[periods, analysts]),
            }
            self._last_gaps = (fit.imputed, gaps)
        return self._last_gaps[1]


def _of_window(target: Target, recipe: str) -> dict[str, Any]:
    window, names = target.window, target.analysts[target.by_name].tolist()
    return {
        "ticker": target.ticker,
        "measure": target.measure,
        "period_end": target.period_end,
        "consensus": target.consensus,
        "arithmetic_consensus": target.arithmetic_consensus,
        "scale": "log" if target.scale.logs else "level",
        "unit": target.scale.unit,
        "benchmark": target.benchmark,
        "expected_release": target.expected_release,
        "release_estimated": target.release_estimated,
        "tick": target.tick,
        "periods": len(window.actuals),
        "analysts": len(target.analysts),
        "eligible_analysts": np.count_nonzero(window.eligible),
        "trailing_beat_rate": float(window.beats.mean()) if len(window.beats) else 0.5,
        "currency": target.currency,
        "fingerprint": target.fingerprint,
        "history_key": history_key(target, recipe),
        "roster": digest(names),
        "names": names,
    }


def _as_json(details: dict[str, Any], combiner: Combiner) -> str:
    """Our own diagnostics are kept to six digits, as their text is much of a row's size."""
    if not combiner.revision:
        details = {
            name: float(f"{value:.6g}") if isinstance(value, float) else value
            for name, value in details.items()
        }
    return fallback.as_json(details)


def _doubts(target: Target, combiner: Combiner) -> list[str]:
    # On logs, a surprise is a ratio and so free of its currency; on levels nothing is.
    mixed = combiner.reads_levels in target.foreign or (
        "actuals" in target.foreign and not target.scale.logs
    )
    return [*target.doubts, *(["the history is in another currency"] if mixed else [])]
