"""A worker's share of a run: windows in, rows of predictions out. It reads and writes nothing."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forecomb.fitting import fallback
from forecomb.fitting.fallback import Outcome
from forecomb.fitting.registry import Combiner
from forecomb.settings import FitSettings
from forecomb.windows.target import Target

SUSPECT = "suspect: "
_FLOATS = "discount consensus arithmetic_consensus forecast p_beat lower upper intercept unit tick"
_TEXTS = "fit_key ticker measure method status scale benchmark sampler details fingerprint currency"
_SCHEMA: dict[str, Any] = {
    **dict.fromkeys(_TEXTS.split(), pl.String),
    **dict.fromkeys([*_FLOATS.split(), "trailing_beat_rate"], pl.Float64),
    **dict.fromkeys(["periods", "analysts", "eligible_analysts", "seed"], pl.Int64),
    "period_end": pl.Date,
    "expected_release": pl.Date,
    "release_estimated": pl.Boolean,
    "calls_beat": pl.Boolean,
    "weighted_analysts": pl.List(pl.String),
    "weights": pl.List(pl.Float64),
    "gap_analysts": pl.List(pl.String),
    "gap_periods": pl.List(pl.Int32),
    "gap_estimates": pl.List(pl.Float64),
}


class Job(NamedTuple):
    """A window, and the methods to fit on it by their fit keys."""

    target: Target
    combiners: dict[str, Combiner]


def fit_batch(jobs: Sequence[Job], settings: FitSettings) -> pl.DataFrame:
    rows = []
    for target, combiners in jobs:
        shared = _of_window(target)
        rows += [
            shared | _of_outcome(target, combiner, outcome) | {"fit_key": key}
            for key, combiner in combiners.items()
            for outcome in fallback.run(combiner, target.window, settings)
        ]
    return pl.DataFrame(rows, schema=_SCHEMA)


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
        "seed": window.seed,
        "fingerprint": target.fingerprint,
    }


def _of_outcome(target: Target, combiner: Combiner, outcome: Outcome) -> dict[str, Any]:
    fit, scale = outcome.fit, target.scale
    row: dict[str, Any] = {
        "method": combiner.name,
        "discount": outcome.discount,
        "status": _status(target, combiner, outcome),
        "p_beat": None if fit.p_beat is None else float(fit.p_beat),
        "calls_beat": fit.calls_beat,
        "sampler": fit.details.get("sampler") if not combiner.revision else None,
        "details": json.dumps(fit.details) if fit.details else None,
    }
    for name in ("forecast", "lower", "upper"):
        if getattr(fit, name) is not None:
            row[name] = float(scale.to_user(getattr(fit, name)))
    if fit.weights is not None:
        listed = (fit.weights > 0) | (target.window.eligible & combiner.needs_records)
        row["weighted_analysts"] = target.analysts[listed].tolist()
        row["weights"] = fit.weights[listed].tolist()
        row["intercept"] = _intercept(target, fit.intercept or 0.0, fit.forecast is not None)
    if fit.imputed is not None:
        periods, analysts = np.nonzero(~np.isnan(fit.imputed))
        row["gap_analysts"] = target.analysts[analysts].tolist()
        row["gap_periods"] = target.history_days[periods].tolist()
        row["gap_estimates"] = scale.to_user(fit.imputed[periods, analysts]).tolist()
    return row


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


def _intercept(target: Target, intercept: float, has_forecast: bool) -> float:
    """The intercept for estimates in the user's units. Without a forecast it is in log-odds."""
    if target.scale.logs:
        return float(intercept if has_forecast else intercept - np.log(target.scale.unit))
    return float(intercept * target.scale.unit if has_forecast else intercept)
