"""Tables from which the compiled sampler takes its random numbers.

A table holds evenly spaced quantiles, shuffled, so an entry at a random place is a draw. The
entries after it serve the other lanes. Generating each number afresh took most of a fit's time.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri

from forecomb.combiners.paper.bayes.model import Model

LANES = 32  # Short chains that step together, so that the processor works on several at once.
QUANTILES = 8192


class Variates(NamedTuple):
    """Each is (QUANTILES + LANES,)."""

    uniform: np.ndarray
    normal: np.ndarray
    exponential: np.ndarray
    mass: np.ndarray  # Gamma variates; normalised, they are the Dirichlet weights.
    precision: np.ndarray  # Gamma variates with the shapes of the two variances' conditionals.
    ar_precision: np.ndarray
    # Proposals of the discount, and what follows from each:
    discount: np.ndarray
    ratio: np.ndarray  # Of a period's share to the next one's.
    last_share: np.ndarray
    merit: np.ndarray  # Its log density before any misfit, less that of being proposed.


def variates(model: Model) -> Variates:
    periods = len(model.actuals)
    return Variates(
        _uniform(),
        _normal(),
        _gamma(1.0),
        _gamma(model.concentration),
        _gamma(model.variance_shape + periods / 2),
        _gamma(model.ar_shape + periods / 2),
        *_discounts(model.discount_low, model.discount_high, periods),
    )


@lru_cache(maxsize=1)
def _uniform() -> np.ndarray:
    shuffled = (np.random.default_rng(0).permutation(QUANTILES) + 0.5) / QUANTILES
    return np.append(shuffled, shuffled[:LANES])


@lru_cache(maxsize=1)
def _normal() -> np.ndarray:
    return ndtri(_uniform())


@lru_cache(maxsize=256)
def _gamma(shape: float) -> np.ndarray:
    return gammaincinv(shape, _uniform()) + 1e-300


@lru_cache(maxsize=64)
def _discounts(low: float, high: float, periods: int) -> tuple[np.ndarray, ...]:
    """Most are small, as the posterior's nearly always is."""
    discount = low + (high - low) * _uniform() ** 2
    last_share = np.expm1(-discount) / np.expm1(-discount * periods)
    log_shares = periods * (np.log(last_share) - discount * (periods - 1) / 2)
    return discount, np.exp(-discount), last_share, log_shares / 2 + np.log(_uniform())
