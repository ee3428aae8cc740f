"""A compiled Gibbs sampler for the model, with the intercept integrated out where that helps."""

import math

import numpy as np
from numba import njit

from forecomb.combiners.paper.bayes.model import CHAINS, Draws, Model

WARMUP = 150


def sample(model: Model, draws: int, seed: int) -> Draws:
    analysts = model.estimates.shape[1]
    gap_periods, gap_analysts = (np.array(at) for at in np.nonzero(np.isnan(model.estimates)))
    out = Draws(
        weights=np.empty((CHAINS, draws, analysts)),
        discount=np.empty((CHAINS, draws)),
        variance=np.empty((CHAINS, draws)),
        gaps=np.empty((CHAINS, draws, len(gap_periods))),
        intercept_mean=np.empty((CHAINS, draws)),
        intercept_variance=np.empty((CHAINS, draws)),
    )
    start = np.where(np.isnan(model.estimates), model.level_means, model.estimates)
    # An analyst without gaps needs no AR(1): it would touch nothing else in the model.
    gappy = np.unique(gap_analysts)
    rng = np.random.default_rng(seed)
    for chain in range(CHAINS):
        _run_chain(model, start.T.copy(), gap_periods, gap_analysts, gappy, rng, out, chain)
    return out


@njit(cache=True)
def _run_chain(
    model: Model,
    x: np.ndarray,
    gap_periods: np.ndarray,
    gap_analysts: np.ndarray,
    gappy: np.ndarray,
    rng: np.random.Generator,
    out: Draws,
    chain: int,
) -> None:
    """`x` is (analysts, periods), with its gaps at their current draws."""
    analysts, periods = x.shape
    masses = np.empty(analysts)  # Gamma variates; normalised, they are the Dirichlet weights.
    for j in range(analysts):
        masses[j] = _mass(model.concentration, rng)
    discount = rng.uniform(model.discount_low, model.discount_high)
    variance = model.variance_rate / model.variance_shape
    levels, slopes = model.level_means.copy(), np.zeros(analysts)
    ar_variances = np.ones(analysts)
    precisions, residuals = np.empty(periods), np.empty(periods)

    for draw in range(-WARMUP, out.discount.shape[1]):
        _set_precisions(precisions, discount, model.total_share / variance)
        total = _update_weights(model, x, masses, precisions, residuals, rng)
        discount = _update_discount(model, discount, variance, precisions, residuals, rng)

        precision, mean = 1 / model.intercept_variance, 0.0
        for t in range(periods):
            precision += precisions[t]
            mean += precisions[t] * residuals[t]
        mean /= precision
        intercept = mean + rng.standard_normal() / math.sqrt(precision)
        if draw >= 0:
            for j in range(analysts):
                out.weights[chain, draw, j] = masses[j] / total
            for k in range(len(gap_periods)):
                out.gaps[chain, draw, k] = x[gap_analysts[k], gap_periods[k]]
            out.discount[chain, draw], out.variance[chain, draw] = discount, variance
            out.intercept_mean[chain, draw] = mean
            out.intercept_variance[chain, draw] = 1 / precision

        for j in gappy:
            levels[j], slopes[j], ar_variances[j] = _update_ar(
                model, x[j], model.level_means[j], levels[j], slopes[j], rng
            )
        for k in range(len(gap_periods)):
            t, j = gap_periods[k], gap_analysts[k]
            weight = masses[j] / total
            unexplained = residuals[t] + weight * x[j, t]
            precision, pull = _neighbours(x[j], t, levels[j], slopes[j], ar_variances[j])
            precision += precisions[t] * weight**2
            pull += precisions[t] * weight * (unexplained - intercept)
            x[j, t] = pull / precision + rng.standard_normal() / math.sqrt(precision)
            residuals[t] = unexplained - weight * x[j, t]

        squares = 0.0
        for t in range(periods):
            squares += variance * precisions[t] * (residuals[t] - intercept) ** 2
        shape = model.variance_shape + periods / 2
        variance = (model.variance_rate + squares / 2) / rng.standard_gamma(shape)


@njit(cache=True)
def _mass(concentration: float, rng: np.random.Generator) -> float:
    return rng.standard_gamma(concentration) + 1e-300


@njit(cache=True)
def _set_precisions(precisions: np.ndarray, discount: float, total: float) -> float:
    """Share `total` out by the discount, and return the sum of the shares' logs."""
    periods = len(precisions)
    ratio, share, shares = math.exp(-discount), 1.0, 0.0
    for t in range(periods - 1, -1, -1):
        precisions[t] = share
        shares += share
        share *= ratio
    for t in range(periods):
        precisions[t] *= total / shares
    return -periods * (discount * (periods - 1) / 2 + math.log(shares))


@njit(cache=True)
def _misfit(residuals: np.ndarray, precisions: np.ndarray, intercept_variance: float) -> float:
    """Minus the log likelihood with the intercept integrated out, up to a constant."""
    total, first, second = 1 / intercept_variance, 0.0, 0.0
    for t in range(len(residuals)):
        total += precisions[t]
        first += precisions[t] * residuals[t]
        second += precisions[t] * residuals[t] ** 2
    return (second - first**2 / total) / 2


@njit(cache=True)
def _update_weights(
    model: Model,
    x: np.ndarray,
    masses: np.ndarray,
    precisions: np.ndarray,
    residuals: np.ndarray,
    rng: np.random.Generator,
) -> float:
    """Propose each mass afresh from its prior, so that only the likelihood decides.

    Leaves `residuals` at actual minus weighted estimates, and returns the total mass.
    """
    analysts, periods = x.shape
    total = 0.0
    for j in range(analysts):
        total += masses[j]
    for t in range(periods):
        residuals[t] = model.actuals[t]
        for j in range(analysts):
            residuals[t] -= masses[j] / total * x[j, t]
    if analysts == 1:
        return total
    misfit = _misfit(residuals, precisions, model.intercept_variance)
    proposed = np.empty(periods)
    for j in range(analysts):
        mass = _mass(model.concentration, rng)
        new_total = max(total - masses[j], 0.0) + mass
        step = (mass - masses[j]) / new_total
        for t in range(periods):
            proposed[t] = residuals[t] + step * (model.actuals[t] - x[j, t] - residuals[t])
        new_misfit = _misfit(proposed, precisions, model.intercept_variance)
        if new_misfit - misfit < rng.standard_exponential():
            masses[j], total, misfit = mass, new_total, new_misfit
            for t in range(periods):
                residuals[t] = proposed[t]
    return total


@njit(cache=True)
def _update_discount(
    model: Model,
    discount: float,
    variance: float,
    precisions: np.ndarray,
    residuals: np.ndarray,
    rng: np.random.Generator,
) -> float:
    """One slice-sampling step. Leaves `precisions` at the new discount."""
    total = model.total_share / variance
    height = _set_precisions(precisions, discount, total) / 2
    height -= _misfit(residuals, precisions, model.intercept_variance) + rng.standard_exponential()
    low, high = model.discount_low, model.discount_high
    while True:
        candidate = rng.uniform(low, high)
        density = _set_precisions(precisions, candidate, total) / 2
        density -= _misfit(residuals, precisions, model.intercept_variance)
        if not density < height or high - low < 1e-12:
            return candidate
        if candidate < discount:
            low = candidate
        else:
            high = candidate


@njit(cache=True)
def _update_ar(
    model: Model,
    x: np.ndarray,
    level_mean: float,
    level: float,
    slope: float,
    rng: np.random.Generator,
) -> tuple[float, float, float]:
    """One analyst's AR(1) level, slope and variance, given their completed series."""
    periods = len(x)
    lagged, cross, squares = 1e-300, 0.0, (x[0] - level) ** 2
    for t in range(1, periods):
        before, now = x[t - 1] - level, x[t] - level
        lagged += before**2
        cross += before * now
        squares += (now - slope * before) ** 2
    variance = (model.ar_rate + squares / 2) / rng.standard_gamma(model.ar_shape + periods / 2)

    # The slope's conditional is a truncated normal, whose slice is an interval in closed form.
    centre = cross / lagged
    reach = math.sqrt((slope - centre) ** 2 + 2 * rng.standard_exponential() * variance / lagged)
    slope = rng.uniform(max(model.slope_low, centre - reach), min(model.slope_high, centre + reach))

    pull = x[0]
    for t in range(1, periods):
        pull += (1 - slope) * (x[t] - slope * x[t - 1])
    precision = (1 + (periods - 1) * (1 - slope) ** 2) / variance + 1 / model.level_variance
    mean = (pull / variance + level_mean / model.level_variance) / precision
    return mean + rng.standard_normal() / math.sqrt(precision), slope, variance


@njit(cache=True)
def _neighbours(
    x: np.ndarray, t: int, level: float, slope: float, variance: float
) -> tuple[float, float]:
    """The AR(1)'s precision for x[t] given its neighbours, and that precision times the mean."""
    precision, pull = 1.0, 0.0
    if t > 0:
        pull += slope * (x[t - 1] - level)
    if t + 1 < len(x):
        precision += slope**2
        pull += slope * (x[t + 1] - level)
    return precision / variance, (pull + precision * level) / variance
