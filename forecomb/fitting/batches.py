"""A worker's share of a run: windows in, rows of predictions out. It reads and writes nothing."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forecomb.combiners.paper.bayes.diagnostics import diagnose
from forecomb.fitting import fallback, reuse
from forecomb.fitting.fallback import Outcome
from forecomb.fitting.frames import fits_frame
from forecomb.fitting.keys import history_key, recipe
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier, Stored
from forecomb.settings import FitSettings
from forecomb.windows.target import Target

SUSPECT = "suspect: "


class Job(NamedTuple):
    """A window, the methods to fit on it by their fit keys, and what is stored of its history."""

    target: Target
    combiners: dict[str, Combiner]
    earlier: Earlier


def fit_batch(jobs: Sequence[Job], settings: FitSettings) -> pl.DataFrame:
    rows, shared_by = [], recipe(settings)
    for target, combiners, earlier in jobs:
        shared = _of_window(target) | {"history_key": history_key(target, shared_by)}
        for key, combiner in combiners.items():
            applied = reuse.applied(combiner, target, earlier, settings)
            window, _ = reuse.seen_by(combiner, target)
            for outcome in applied or fallback.run(combiner, window, settings):
                row = shared | _of_outcome(target, combiner, outcome) | {"fit_key": key}
                stored = earlier.get((combiner.name, outcome.discount))
                if stored and applied:
                    row["details"] = stored.details
                if stored and (applied or _has_weights_of(row, stored, combiner)):
                    row["weights_of"] = stored.weights_of
                rows.append(row)
    return fits_frame(rows)


def warm_up() -> None:
    """Have a new process import the methods and start numba."""
    diagnose(np.zeros((2, 4, 1)))


def _has_weights_of(row: dict[str, Any], stored: Stored, combiner: Combiner) -> bool:
    """And so its imputed values, unless they are a user's, which may depend on the target."""
    weights = dict(zip(row.get("weighted_analysts", ()), row.get("weights", ()), strict=True))
    same = weights == dict(zip(stored.analysts, stored.weights, strict=True))
    return same and not (combiner.revision and "gap_analysts" in row)


def _of_window(target: Target) -> dict[str, Any]:
    window = target.window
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
        "eligible_analysts": int(window.eligible.sum()),
        "trailing_beat_rate": float(window.beats.mean()) if len(window.beats) else 0.5,
        "currency": target.currency,
        "fingerprint": target.fingerprint,
    }


def _of_outcome(target: Target, combiner: Combiner, outcome: Outcome) -> dict[str, Any]:
    fit, (window, scale) = outcome.fit, reuse.seen_by(combiner, target)
    row: dict[str, Any] = {
        "method": combiner.name,
        "discount": outcome.discount,
        "seed": window.seed,
        "status": _status(target, combiner, outcome),
        "p_beat": None if fit.p_beat is None else float(fit.p_beat),
        "calls_beat": fit.calls_beat,
        "sampler": fit.details.get("sampler") if not combiner.revision else None,
        "details": _as_json(fit.details, combiner) if fit.details else None,
    }
    for name in ("forecast", "lower", "upper"):
        if getattr(fit, name) is not None:
            row[name] = float(scale.to_user(getattr(fit, name)))
    if fit.weights is not None:
        listed = (fit.weights > 0) | (target.window.eligible & combiner.needs_records)
        row["weighted_analysts"] = target.analysts[listed].tolist()
        row["weights"] = fit.weights[listed].tolist()
        row["intercept"] = scale.intercept_to_user(fit.intercept or 0.0, fit.forecast is not None)
    if fit.imputed is not None:
        periods, analysts = np.nonzero(~np.isnan(fit.imputed))
        row["gap_analysts"] = target.analysts[analysts].tolist()
        row["gap_periods"] = target.history_days[periods].tolist()
        row["gap_estimates"] = scale.to_user(fit.imputed[periods, analysts]).tolist()
    return row


def _as_json(details: dict[str, Any], combiner: Combiner) -> str:
    """Our own diagnostics are kept to six digits, as their text is much of a row's size."""
    if not combiner.revision:
        details = {
            name: float(f"{value:.6g}") if isinstance(value, float) else value
            for name, value in details.items()
        }
    return json.dumps(details, separators=(",", ":"))


def _status(target: Target, combiner: Combiner, outcome: Outcome) -> str:
    # On logs, a surprise is a ratio and so free of its currency; on levels nothing is.
    mixed = combiner.reads_levels in target.foreign or (
        "actuals" in target.foreign and not target.scale.logs
    )
    doubts = [*target.doubts, *(["the history is in another currency"] if mixed else [])]
    if not doubts:
        return outcome.status
    fell_back = [] if outcome.status == fallback.OK else [outcome.status]
    return f"{SUSPECT}{'; '.join([*doubts, *fell_back])}"
