"""Sample a model with the chosen engine, and summarise its predictive distribution."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from forecomb.combiners.base import INTERVAL, CannotFitError
from forecomb.combiners.paper.bayes import compiled_engine
from forecomb.combiners.paper.bayes.diagnostics import diagnose
from forecomb.combiners.paper.bayes.model import Draws, Model
from forecomb.settings import FitSettings

ENOUGH_ESS = 1000
MOST_EXTRA = 4  # The compiled engine draws up to this many times more to reach that ESS.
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
    draws = compiled_engine.sample(model, settings.draws, seed)
    ess = diagnose(_monitored(model, draws))[1].min()
    if ess >= ENOUGH_ESS:
        return draws
    extra = min(1.3 * ENOUGH_ESS / ess, MOST_EXTRA)
    return compiled_engine.sample(model, int(settings.draws * extra), seed)


def summarise(model: Model, draws: Draws, consensus: float, unit: float = 1.0) -> Posterior:
    """`consensus` is on the model's scale, and `unit` takes that back to the window's."""
    monitored = _monitored(model, draws)
    r_hat, ess = diagnose(monitored)
    if not r_hat.max() < WORST_R_HAT:
        raise CannotFitError(f"solver failure: the chains disagree (R-hat {r_hat.max():.2f})")
    means = monitored[..., -1].ravel()
    spreads = np.sqrt(draws.intercept_variance + draws.variance).ravel()

    def share_below(value: float) -> float:
        return float(ndtr((value - means) / spreads).mean())

    forecast = float(means.mean())
    reach = 5 * float(np.sqrt(np.mean(spreads**2) + means.var()))  # Enough, by Chebyshev.
    lower, upper = (
        brentq(
            lambda value, share: share_below(value) - share,
            forecast - reach,
            forecast + reach,
            args=(share,),
            xtol=1e-6 * reach,
        )
        for share in INTERVAL
    )
    filled = model.estimates.copy()
    filled[np.isnan(filled)] = draws.gaps.mean(axis=(0, 1))
    prior = (model.discount_low, model.discount_high)
    counts, _ = np.histogram(draws.discount, HISTOGRAM_BINS, prior)
    return Posterior(
        weights=draws.weights.mean(axis=(0, 1)),
        intercept=unit * float(draws.intercept_mean.mean()),
        filled=unit * filled,
        p_beat=1 - share_below(consensus),
        below=unit * (forecast - lower),
        above=unit * (upper - forecast),
        details={
            "r_hat": float(r_hat.max()),
            "ess": float(ess.min()),
            "forecast_mcse": unit * float(means.std() / np.sqrt(ess[-1])),
            "sigma": unit * float(np.sqrt(draws.variance).mean()),
            "lambda_mean": float(draws.discount.mean()),
            "lambda_median": float(np.median(draws.discount)),
            "lambda_sd": float(draws.discount.std()),
            "lambda_prior": prior,
            "lambda_histogram": (counts / counts.sum()).round(4).tolist(),
        }
        | ({} if draws.divergences is None else {"divergences": draws.divergences}),
    )


def _monitored(model: Model, draws: Draws) -> np.ndarray:
    """The weights, lambda and, last, the predictive mean: (chains, draws, quantities)."""
    means = draws.intercept_mean + (draws.weights * model.target_estimates).sum(axis=2)
    return np.dstack([draws.weights, draws.discount, means])
