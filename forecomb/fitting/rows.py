"""One method's predictions on one window, in the user's units: from stored weights, or fitted."""

from typing import Any, NamedTuple

import numpy as np

from forecomb.combiners.base import Fit
from forecomb.combiners.paper.bayes.methods import SampledFit
from forecomb.fitting import fallback, reuse
from forecomb.fitting.fallback import Outcome
from forecomb.fitting.frames import Row
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier
from forecomb.settings import FitSettings
from forecomb.windows.target import Target


class Subject(NamedTuple):
    """A window and its place in a batch."""

    place: int
    target: Target
    roster: str
    earlier: Earlier


class RowMaker:
    def __init__(self, subject: Subject, key: str, combiner: Combiner) -> None:
        self._subject, self._key, self._combiner = subject, key, combiner
        self._window, self._scale = reuse.seen_by(combiner, subject.target)
        self._doubts = _doubts(subject.target, combiner)
        self._imputed: np.ndarray | None = None
        self._gaps: dict[str, Any] = {}

    def make(self, settings: FitSettings) -> list[Row]:
        combiner, (_, target, _, earlier) = self._combiner, self._subject
        return [
            self._row(
                Outcome(discount, fit),
                stored.sampler,
                weights_of=stored.prediction_id,
                reapplied=True,
            )
            for discount, stored, fit in reuse.applied(combiner, target, earlier, settings)
        ] or [self._fitted(outcome) for outcome in fallback.run(combiner, self._window, settings)]

    def _fitted(self, outcome: Outcome) -> Row:
        combiner, fit, (_, target, roster, earlier) = self._combiner, outcome.fit, self._subject
        sampler = None if combiner.code_hash else fit.details.get("sampler")
        if fit.weights is None:
            return self._row(outcome, sampler, **self._gaps_of(fit))
        listed = fit.weights > 0
        if combiner.needs_records:
            listed |= target.window.eligible
        weights = np.where(listed, fit.weights, np.nan)[target.by_name]
        intercept = self._scale.intercept_to_user(fit.intercept or 0.0, fit.forecast is not None)
        stored = earlier.get((combiner.name, outcome.discount))
        # Shared weights share their imputed values, which a user's method may take from the target.
        may_share = not outcome.fallback and not combiner.code_hash
        if stored and may_share and reuse.is_as_stored(weights, roster, stored, combiner):
            return self._row(outcome, sampler, intercept=intercept, weights_of=stored.prediction_id)
        summary = fit.summary if isinstance(fit, SampledFit) else None
        own = {"weights": weights, "summary": summary, **self._gaps_of(fit)}
        return self._row(outcome, sampler, intercept=intercept, **own)

    def _row(self, outcome: Outcome, sampler: str | None, **more: Any) -> Row:
        fit, to_user = outcome.fit, self._scale.one_to_user
        suspect_reason = "; ".join(self._doubts) or None
        outlook = self._window.outlook if self._combiner.pooled else None
        return Row(
            window=self._subject.place,
            fit_key=self._key,
            method=self._combiner.name,
            discount=outcome.discount,
            seed=self._window.seed,
            status=status_of(suspect_reason, outcome),
            fallback_reason=outcome.fallback_reason,
            suspect_reason=suspect_reason,
            calls_beat=fallback.call_of(fit, self._window),
            p_beat=None if fit.p_beat is None else float(fit.p_beat),
            forecast=to_user(fit.forecast),
            lower=to_user(fit.lower),
            upper=to_user(fit.upper),
            surprise_score=outlook.surprise_score if outlook else None,
            sampler=sampler,
            details=_as_json(fit.details, self._combiner) if fit.details else None,
            **more,
        )

    def _gaps_of(self, fit: Fit) -> dict[str, Any]:
        """The imputed values as columns. They are worked out once for all of a grid's discounts."""
        if fit.imputed is None:
            return {}
        if fit.imputed is not self._imputed:
            periods, analysts = np.nonzero(~np.isnan(fit.imputed))
            self._imputed = fit.imputed
            self._gaps = {
                "gap_analysts": self._subject.target.places[analysts],
                "gap_periods": self._subject.target.history_days[periods],
                "gap_estimates": self._scale.to_user(fit.imputed[periods, analysts]),
            }
        return self._gaps


def status_of(suspect_reason: str | None, outcome: Outcome | None = None) -> str:
    parts = [f"suspect: {suspect_reason}"] if suspect_reason else []
    if outcome and outcome.fallback:
        parts.append(f"fallback to {outcome.fallback}: {outcome.fallback_reason}")
    return "; ".join(parts) or "ok"


def _as_json(details: dict[str, Any], combiner: Combiner) -> str:
    """Our own diagnostics are kept to six digits, as their text is much of a row's size."""
    if not combiner.code_hash:
        details = {
            name: float(f"{value:.6g}") if isinstance(value, float) else value
            for name, value in details.items()
        }
    return fallback.as_json(details)


def _doubts(target: Target, combiner: Combiner) -> list[str]:
    # On logs, a surprise is a ratio and so free of its currency; on levels nothing is.
    mixed = combiner.compares_levels in target.in_other_currency or (
        "actuals" in target.in_other_currency and not target.scale.logs
    )
    doubts = [*target.doubts, *(["the history is in another currency"] if mixed else [])]
    outlook = target.window.outlook if combiner.pooled else None
    return [*doubts, outlook.suspect_reason] if outlook and outlook.suspect_reason else doubts
