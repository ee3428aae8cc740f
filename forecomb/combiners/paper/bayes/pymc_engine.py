"""The model written out in PyMC, and sampled with NUTS.

Compiling takes far longer than sampling, so one compiled model serves every window that fits in
it: the data are swapped in, and unused slots are masked out of the likelihood.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from forecomb.combiners.paper.bayes.model import CHAINS, Draws, Model

TUNING = 500
SMALLEST_CAPACITY = 64
_DRAWN = [name for name in Draws._fields if name != "divergences"]


def define(inputs: dict[str, Any], capacity: int) -> pm.Model:
    """The hierarchical model. Its deterministic variables are the arrays of `Draws`."""
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in inputs.items()}
        periods = data["actuals"].shape[0]

        # Each analyst with gaps follows an AR(1), from which the gaps are imputed.
        slope = _uniform("slope", data["slope_low"], data["slope_high"], capacity)
        level = pm.Normal("level", data["level_means"], data["level_sds"], shape=capacity)
        ar_variance = pm.InverseGamma(
            "ar_variance", data["ar_shapes"], data["ar_rates"], shape=capacity
        )
        # A gap's prior is the AR(1) below, so it is flat here. Unused slots get a unit normal.
        gaps = pm.Flat("gaps", shape=capacity)
        pm.Potential("unused_gaps", -0.5 * pt.sum((1 - data["gap_used"]) * gaps**2))
        estimates = data["estimates"] + data["is_gap"] * gaps[data["gap_slot"]]
        expected = pt.concatenate([level[None], level + slope * (estimates[:-1] - level)])
        ar = pm.logp(pm.Normal.dist(expected, pt.sqrt(ar_variance)), estimates)
        pm.Potential("ar", pt.sum(data["has_gaps"] * ar))

        # Normalised gamma variates are Dirichlet, over however many slots are in use.
        masses = data["analyst_used"] * pm.Gamma("masses", data["concentration"], 1, shape=capacity)
        weights = pm.Deterministic("weights", masses / masses.sum())
        discount = pm.Deterministic(
            "discount", _uniform("lambda", data["discount_low"], data["discount_high"], ())
        )
        variance = pm.InverseGamma("variance", data["variance_shape"], data["variance_rate"])
        intercept = pm.Normal("intercept", 0, pt.sqrt(data["prior_intercept_variance"]))

        shares = pt.exp(-discount * (periods - 1 - pt.arange(periods)))
        precisions = data["total_share"] * shares / shares.sum() / variance
        combined = (estimates * weights).sum(axis=1)
        pm.Normal("actual", intercept + combined, precisions**-0.5, observed=data["actuals"])

        spread = 1 / (precisions.sum() + 1 / data["prior_intercept_variance"])
        pm.Deterministic("intercept_variance", spread)
        pm.Deterministic(
            "intercept_mean", spread * (precisions * (data["actuals"] - combined)).sum()
        )
    return model


def sample(model: Model, draws: int, seed: int) -> Draws:
    analysts = model.estimates.shape[1]
    gaps = int(np.isnan(model.estimates).sum())
    capacity = max(SMALLEST_CAPACITY, 1 << (max(analysts, gaps) - 1).bit_length())
    engine = _compiled(capacity)
    pm.set_data(_inputs(model, capacity), model=engine.model)
    rows, divergences = [], 0
    for rng in np.random.default_rng(seed).spawn(CHAINS):
        engine.step.sampling_state = engine.untuned
        if hasattr(engine.step, "setup_chain"):
            engine.step.setup_chain(rng, TUNING, draws)
        else:  # PyMC 5
            engine.step.set_rng(rng)
        point = {
            name: np.asarray(value + rng.uniform(-0.5, 0.5, np.shape(value)))
            for name, value in engine.start.items()
        }
        for draw in range(-TUNING, draws):
            if draw == 0:
                engine.step.stop_tuning()
            point, (statistics,) = engine.step.step(point)
            if draw >= 0:
                divergences += int(statistics["diverging"])
                rows.append([np.array(value) for value in engine.report(point)])
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    chains: list[Any] = [column.reshape(CHAINS, draws, *column.shape[1:]) for column in columns]
    padded = Draws(*chains)
    return padded._replace(
        weights=padded.weights[..., :analysts],
        gaps=padded.gaps[..., :gaps],
        divergences=divergences,
    )


class _Engine(NamedTuple):
    model: pm.Model
    step: pm.NUTS
    untuned: Any
    start: dict[str, np.ndarray]
    report: Callable[[dict[str, np.ndarray]], list[np.ndarray]]


@cache
def _compiled(capacity: int) -> _Engine:
    placeholder = Model(np.zeros(2), np.zeros((2, 1)), np.zeros(1), np.zeros(1), *[1.0] * 12)
    model = define(_inputs(placeholder, capacity), capacity)
    # numba needs no C++ compiler, and samples in about half the time that PyTensor's C code takes.
    options = {"mode": "NUMBA"}
    step = pm.NUTS(model=model, target_accept=0.85, compile_kwargs=options)
    outputs = model.replace_rvs_by_values([model[name] for name in _DRAWN])
    report = model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore", **options)
    return _Engine(model, step, step.sampling_state, model.initial_point(0), report)


def _uniform(name: str, low: Any, high: Any, shape: int | tuple[()]) -> Any:
    return low + (high - low) * pm.Uniform(name, 0, 1, shape=shape)


def _inputs(model: Model, capacity: int) -> dict[str, Any]:
    """The model's data, padded to `capacity` analysts and gaps."""
    analysts = model.estimates.shape[1]
    estimates = np.pad(model.estimates, [(0, 0), (0, capacity - analysts)])
    is_gap = np.isnan(estimates)
    has_gaps = is_gap.any(axis=0)
    scalars = [
        "total_share",
        "concentration",
        "discount_low",
        "discount_high",
        "variance_shape",
        "variance_rate",
        "slope_low",
        "slope_high",
    ]
    return {name: np.array(getattr(model, name)) for name in scalars} | {
        "prior_intercept_variance": np.array(model.intercept_variance),
        "actuals": model.actuals,
        "estimates": np.nan_to_num(estimates),
        "analyst_used": 1.0 * (np.arange(capacity) < analysts),
        "gap_used": 1.0 * (np.arange(capacity) < is_gap.sum()),
        "is_gap": 1.0 * is_gap,
        "gap_slot": (is_gap.cumsum().reshape(is_gap.shape) - 1).clip(0).astype("int32"),
        "has_gaps": 1.0 * has_gaps,
        "level_means": np.pad(model.level_means, (0, capacity - analysts)),
        # An analyst without gaps has an unused AR(1). Vague priors on it would only slow NUTS down.
        "level_sds": np.where(has_gaps, np.sqrt(model.level_variance), 1.0),
        "ar_shapes": np.where(has_gaps, model.ar_shape, 10.0),
        "ar_rates": np.where(has_gaps, model.ar_rate, 10.0),
    }
