"""Sample a model with the chosen engine, and summarise its posterior."""

import warnings
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from forecomb.combiners.base import CannotFitError
from forecomb.combiners.paper.bayes import compiled_engine
from forecomb.combiners.paper.bayes.diagnostics import diagnose
from forecomb.combiners.paper.bayes.model import Draws, Model
from forecomb.settings import FitSettings

ENOUGH_ESS = 1000
MOST_EXTRA = 4  # The compiled engine draws up to this many times more to reach that ESS.
SLOW_MIXING = 0.2  # If the ESS per draw is below this, the first draws count as more warm-up.
WORST_R_HAT = 1.2
HISTOGRAM_BINS = 25


class Posterior(NamedTuple):
    """Posterior means and diagnostics. None of them depends on the target's estimates."""

    weights: np.ndarray
    intercept: float
    filled: np.ndarray  # (periods, analysts)
    details: dict[str, Any]


class Sample(NamedTuple):
    """Draws, with the worst diagnostics among the weights, lambda and the intercept."""

    draws: Draws
    r_hat: float
    ess: float


def sample(model: Model, settings: FitSettings, seed: int) -> Sample:
    if settings.sampler == "pymc":
        with warnings.catch_warnings():
            # Neither concerns this model, and each worker would print both.
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing|PyTensor could not link")
            # ArviZ rewrites a file on each day's first import. If two workers do that at once, one
            # of them fails here, but finds the file written when PyMC imports ArviZ again.
            with suppress(FileNotFoundError):
                import_module("arviz")
            from forecomb.combiners.paper.bayes import pymc_engine

            return _diagnosed(pymc_engine.sample(model, settings.draws, seed))
    sampler = compiled_engine.Sampler(model, seed)
    draws, _, ess = first = _diagnosed(sampler.draw(settings.draws))
    if ess >= ENOUGH_ESS:
        return first
    if ess < SLOW_MIXING * draws.discount.size:
        sampler.forget()
    length = int(draws.discount.shape[1] * min(1.3 * ENOUGH_ESS / ess, MOST_EXTRA))
    return _diagnosed(sampler.draw(length))


def summarise(model: Model, sampled: Sample, unit: float) -> Posterior:
    """Summarise the draws on the window's scale, which is `unit` times the model's."""
    draws, r_hat, ess = sampled
    if not r_hat < WORST_R_HAT:
        raise CannotFitError(f"solver failure: the chains disagree (R-hat {r_hat:.2f})")
    filled = model.estimates.copy()
    filled[np.isnan(filled)] = draws.gaps.mean(axis=(0, 1))
    prior = (model.discount_low, model.discount_high)
    discounts = np.sort(draws.discount, axis=None)
    counts = np.diff(discounts.searchsorted(np.linspace(*prior, HISTOGRAM_BINS + 1)))
    return Posterior(
        weights=draws.weights.mean(axis=(0, 1)),
        intercept=unit * float(draws.intercept_mean.mean()),
        filled=unit * filled,
        details={
            "r_hat": r_hat,
            "ess": ess,
            "sigma": unit * float(np.sqrt(draws.variance).mean()),
            "lambda_mean": float(draws.discount.mean()),
            "lambda_median": float(discounts[len(discounts) // 2]),
            "lambda_sd": float(draws.discount.std()),
            "lambda_prior": prior,
            "lambda_histogram": (counts / counts.sum()).round(4).tolist(),
        }
        | ({} if draws.divergences is None else {"divergences": draws.divergences}),
    )


def _diagnosed(draws: Draws) -> Sample:
    rows = [draws.weights.transpose(2, 0, 1), draws.discount[None], draws.intercept_mean[None]]
    # Stacked by quantity, each one's draws are contiguous, so `diagnose` need not copy them.
    r_hat, ess = diagnose(np.concatenate(rows).transpose(1, 2, 0))
    return Sample(draws, float(r_hat.max()), float(ess.min()))
