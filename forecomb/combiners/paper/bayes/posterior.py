"""Sample a model with the chosen engine, and summarise its predictive distribution."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from forecomb.combiners.base import INTERVAL, CannotFitError
from forecomb.combiners.paper.bayes import compiled_engine
from forecomb.combiners.paper.bayes.diagnostics import diagnose
from forecomb.combiners.paper.bayes.mixture import quantile, share_below
from forecomb.combiners.paper.bayes.model import Draws, Model
from forecomb.settings import FitSettings

ENOUGH_ESS = 1000
MOST_EXTRA = 4  # The compiled engine draws up to this many times more to reach that ESS.
SLOW_MIXING = 0.2  # With a lower ESS for each draw, the warm-up may have been too short.
WORST_R_HAT = 1.2
HISTOGRAM_BINS = 25


class Posterior(NamedTuple):
    """Posterior means and the predictive summary, in the model's own terms."""

    weights: np.ndarray
    intercept: float
    filled: np.ndarray  # (periods, analysts)
    p_beat: float
    below: float  # From the forecast down to the interval's lower end.
    above: float
    details: dict[str, Any]


def sample(model: Model, settings: FitSettings, seed: int) -> Draws:
    if settings.sampler == "pymc":
        with warnings.catch_warnings():
            # Neither concerns this model, and each worker would print both.
            warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing|PyTensor could not link")
            from forecomb.combiners.paper.bayes import pymc_engine

            return pymc_engine.sample(model, settings.draws, seed)
    sampler = compiled_engine.Sampler(model, seed)
    draws = sampler.draw(settings.draws)
    # The target's estimates have no say in this, so that revising one leaves the weights alone.
    ess = diagnose(_monitored(draws, draws.intercept_mean))[1].min()
    if ess >= ENOUGH_ESS:
        return draws
    if ess < SLOW_MIXING * draws.discount.size:
        sampler.forget()
    return sampler.draw(int(draws.discount.shape[1] * min(1.3 * ENOUGH_ESS / ess, MOST_EXTRA)))


def summarise(model: Model, draws: Draws, consensus: float, unit: float = 1.0) -> Posterior:
    """`consensus` is on the model's scale, and `unit` takes that back to the window's."""
    means = draws.intercept_mean + np.einsum("cdj,j", draws.weights, model.target_estimates)
    r_hat, ess = diagnose(_monitored(draws, means))
    if not r_hat.max() < WORST_R_HAT:
        raise CannotFitError(f"solver failure: the chains disagree (R-hat {r_hat.max():.2f})")
    means, spreads = means.ravel(), np.sqrt(draws.intercept_variance + draws.variance).ravel()
    forecast = float(means.mean())
    lower, upper = (quantile(share, means, spreads) for share in INTERVAL)
    filled = model.estimates.copy()
    filled[np.isnan(filled)] = draws.gaps.mean(axis=(0, 1))
    prior = (model.discount_low, model.discount_high)
    discounts = np.sort(draws.discount, axis=None)
    counts = np.diff(discounts.searchsorted(np.linspace(*prior, HISTOGRAM_BINS + 1)))
    return Posterior(
        weights=draws.weights.mean(axis=(0, 1)),
        intercept=unit * float(draws.intercept_mean.mean()),
        filled=unit * filled,
        p_beat=1 - share_below(consensus, means, spreads),
        below=unit * (forecast - lower),
        above=unit * (upper - forecast),
        details={
            "r_hat": float(r_hat.max()),
            "ess": float(ess.min()),
            "forecast_mcse": unit * float(means.std() / np.sqrt(ess[-1])),
            "sigma": unit * float(np.sqrt(draws.variance).mean()),
            "lambda_mean": float(draws.discount.mean()),
            "lambda_median": float(discounts[len(discounts) // 2]),
            "lambda_sd": float(draws.discount.std()),
            "lambda_prior": prior,
            "lambda_histogram": (counts / counts.sum()).round(4).tolist(),
        }
        | ({} if draws.divergences is None else {"divergences": draws.divergences}),
    )


def _monitored(draws: Draws, last: np.ndarray) -> np.ndarray:
    """The weights, lambda and one more: (chains, draws, quantities), each in one piece."""
    rows = [draws.weights.transpose(2, 0, 1), draws.discount[None], last[None]]
    return np.concatenate(rows).transpose(1, 2, 0)
