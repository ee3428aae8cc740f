"""The Gibbs sweep, with the intercept integrated out where that helps.

An array's last axis is the lanes. The innermost loops run over it and have no branch, so that they
compile to vector instructions. `at` holds places in the tables of variates, each used once.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from forecomb.combiners.paper.bayes.model import Model
from forecomb.combiners.paper.bayes.variates import Variates

DISCOUNT_PROPOSALS = 4
# Nothing here allocates, and counting references to the arrays would take a third of the time.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_part = register_jitable(**_OPTIONS)


class State(NamedTuple):
    x: np.ndarray  # (analysts, periods, lanes) with the gaps at their current draws
    masses: np.ndarray  # (analysts, lanes)
    total: np.ndarray  # (lanes,) of the masses
    residuals: np.ndarray  # (periods, lanes) actual minus weighted estimates
    precisions: np.ndarray  # (periods, lanes)
    discount: np.ndarray  # (4, lanes) the columns of its table
    variance: np.ndarray
    intercept: np.ndarray
    levels: np.ndarray  # (analysts, lanes) as are the AR(1)s' other two
    slopes: np.ndarray
    ar_variances: np.ndarray
    sums: np.ndarray  # (6, lanes) scratch


def variates_a_step(analysts: int, gappy: int, gaps: int) -> int:
    return 2 * analysts + 2 * DISCOUNT_PROPOSALS + 2 + 4 * gappy + gaps


@njit(cache=True, nogil=True, **_OPTIONS)
def run(
    model: Model,
    tables: Variates,
    s: State,
    gaps: np.ndarray,
    gappy: np.ndarray,
    places: np.ndarray,
    kept: np.ndarray,
) -> None:
    """A sweep for each row of `places`. The last ones fill `kept`: (steps, quantities, lanes)."""
    analysts, lanes = s.masses.shape
    for sweep in range(len(places)):
        at, step = places[sweep], sweep - len(places) + len(kept)
        _set_precisions(model, s)
        _update_weights(model, tables, s, at)
        at = at[2 * analysts :]
        _update_discount(model, tables, s, at)
        at = at[2 * DISCOUNT_PROPOSALS :]
        _set_precisions(model, s)
        precision, pull = _totals(model, s)
        noise = tables.normal[at[0] :]
        for c in range(lanes):
            s.intercept[c] = pull[c] / precision[c] + noise[c] / math.sqrt(precision[c])
        if step >= 0:
            _keep(s, gaps, precision, pull, kept[step])
        for k in range(len(gappy)):
            _update_ar(model, tables, s, gappy[k], at[2 + 4 * k :])
        for k in range(len(gaps)):
            _update_gap(s, gaps[k, 0], gaps[k, 1], tables.normal[at[2 + 4 * len(gappy) + k] :])
        _update_variance(model, s, tables.precision[at[1] :])


@_part
def _keep(
    s: State, gaps: np.ndarray, precision: np.ndarray, pull: np.ndarray, kept: np.ndarray
) -> None:
    analysts, lanes = s.masses.shape
    for c in range(lanes):
        kept[0, c], kept[1, c] = s.discount[0, c], s.variance[c]
        kept[2, c], kept[3, c] = pull[c] / precision[c], 1 / precision[c]
    for j in range(analysts):
        for c in range(lanes):
            kept[4 + j, c] = s.masses[j, c] / s.total[c]
    for k in range(len(gaps)):
        drawn, into = s.x[gaps[k, 1], gaps[k, 0]], kept[4 + analysts + k]
        for c in range(lanes):
            into[c] = drawn[c]


@_part
def _set_precisions(model: Model, s: State) -> None:
    periods, lanes = s.precisions.shape
    for c in range(lanes):
        s.precisions[periods - 1, c] = model.total_share * s.discount[2, c] / s.variance[c]
    for t in range(periods - 1, 0, -1):
        earlier, later, ratio = s.precisions[t - 1], s.precisions[t], s.discount[1]
        for c in range(lanes):
            earlier[c] = later[c] * ratio[c]


@_part
def _totals(model: Model, s: State) -> tuple[np.ndarray, np.ndarray]:
    """The intercept's precision given the rest, and that times its mean."""
    precision, pull = s.sums[4], s.sums[5]
    for c in range(len(pull)):
        precision[c], pull[c] = 1 / model.intercept_variance, 0.0
    for t in range(len(s.residuals)):
        p, r = s.precisions[t], s.residuals[t]
        for c in range(len(pull)):
            precision[c] += p[c]
            pull[c] += p[c] * r[c]
    return precision, pull


@_part
def _update_weights(model: Model, tables: Variates, s: State, at: np.ndarray) -> None:
    """Propose each mass afresh from its prior, so that only the likelihood decides."""
    analysts, periods, lanes = s.x.shape
    _set_residuals(model, s)
    precision, pull = _totals(model, s)
    # A proposal moves the residuals by a step toward the analyst's own errors.
    along, cross, square, steps = s.sums[0], s.sums[1], s.sums[2], s.sums[3]
    for j in range(analysts if analysts > 1 else 0):
        for c in range(lanes):
            along[c] = cross[c] = square[c] = 0.0
        for t in range(periods):
            actual, x, p, r = model.actuals[t], s.x[j, t], s.precisions[t], s.residuals[t]
            for c in range(lanes):
                way = actual - x[c] - r[c]
                weighted, residual = p[c] * way, r[c]
                along[c] += weighted
                cross[c] += weighted * residual
                square[c] += weighted * way
        masses, proposed = s.masses[j], tables.mass[at[2 * j] :]
        allowed = tables.exponential[at[2 * j + 1] :]
        for c in range(lanes):
            total = max(s.total[c] - masses[c], 0.0) + proposed[c]
            step = (proposed[c] - masses[c]) / total
            absorbed = along[c] * (pull[c] + step * along[c] / 2) / precision[c]
            misfit = step * (cross[c] + step * square[c] / 2 - absorbed)
            steps[c] = step if misfit < allowed[c] else 0.0
        for c in range(lanes):
            old, new = masses[c], proposed[c]
            mass = new if steps[c] != 0 else old
            masses[c], s.total[c] = mass, max(s.total[c] - old, 0.0) + mass
            pull[c] += steps[c] * along[c]
        for t in range(periods):
            actual, x, r = model.actuals[t], s.x[j, t], s.residuals[t]
            for c in range(lanes):
                r[c] += steps[c] * (actual - x[c] - r[c])
    _set_total(s)


@_part
def _set_total(s: State) -> None:
    """From scratch, as are the residuals, so that rounding does not build up."""
    for c in range(len(s.total)):
        s.total[c] = 0.0
    for j in range(len(s.masses)):
        for c in range(len(s.total)):
            s.total[c] += s.masses[j, c]


@_part
def _set_residuals(model: Model, s: State) -> None:
    analysts, periods, lanes = s.x.shape
    weight = s.sums[0]
    for t in range(periods):
        for c in range(lanes):
            s.residuals[t, c] = model.actuals[t]
    for j in range(analysts):
        for c in range(lanes):
            weight[c] = s.masses[j, c] / s.total[c]
        for t in range(periods):
            x, r = s.x[j, t], s.residuals[t]
            for c in range(lanes):
                r[c] -= weight[c] * x[c]


@_part
def _update_discount(model: Model, tables: Variates, s: State, at: np.ndarray) -> None:
    """Metropolis steps, with proposals that do not depend on where a lane is."""
    now, proposed, margin = s.sums[2], s.sums[3], s.sums[4]
    _log_density(model, s, s.discount[1], s.discount[2], s.discount[3], now)
    for k in range(DISCOUNT_PROPOSALS):
        place, allowed = at[2 * k], tables.exponential[at[2 * k + 1] :]
        ratio, share, merit = tables.ratio[place:], tables.last_share[place:], tables.merit[place:]
        _log_density(model, s, ratio, share, merit, proposed)
        for c in range(len(now)):
            margin[c] = proposed[c] - now[c] + allowed[c]
        _accept(s.discount[0], tables.discount[place:], margin)
        _accept(s.discount[1], ratio, margin)
        _accept(s.discount[2], share, margin)
        _accept(s.discount[3], merit, margin)
        _accept(now, proposed, margin)


@_part
def _accept(values: np.ndarray, proposed: np.ndarray, margin: np.ndarray) -> None:
    for c in range(len(values)):
        stays, moves = values[c], proposed[c]
        values[c] = moves if margin[c] > 0 else stays


@_part
def _log_density(
    model: Model,
    s: State,
    ratio: np.ndarray,
    last_share: np.ndarray,
    merit: np.ndarray,
    out: np.ndarray,
) -> None:
    """Of a discount, over that of its being proposed, with the intercept integrated out."""
    first, second = s.sums[0], s.sums[1]
    for c in range(len(out)):
        first[c] = second[c] = 0.0
    for t in range(len(s.residuals)):
        r = s.residuals[t]
        for c in range(len(out)):
            residual, fading = r[c], ratio[c]
            first[c] = first[c] * fading + residual
            second[c] = second[c] * fading + residual * residual
    for c in range(len(out)):
        total = model.total_share / s.variance[c]
        last = total * last_share[c]
        absorbed = (last * first[c]) ** 2 / (total + 1 / model.intercept_variance)
        out[c] = merit[c] - (last * second[c] - absorbed) / 2


@_part
def _update_ar(model: Model, tables: Variates, s: State, j: int, at: np.ndarray) -> None:
    """One analyst's AR(1) variance, slope and level, given their completed series."""
    x, levels, slopes, variances = s.x[j], s.levels[j], s.slopes[j], s.ar_variances[j]
    periods, lanes = x.shape
    lagged, cross, sums = s.sums[0], s.sums[1], s.sums[2]
    for c in range(lanes):
        lagged[c], cross[c], sums[c] = 1e-300, 0.0, 0.0
    for t in range(1, periods):
        earlier, later = x[t - 1], x[t]
        for c in range(lanes):
            before, now = earlier[c] - levels[c], later[c] - levels[c]
            lagged[c] += before * before
            cross[c] += before * now
            sums[c] += before
    first, last, gamma = x[0], x[periods - 1], tables.ar_precision[at[0] :]
    for c in range(lanes):
        squares = (1 + slopes[c] ** 2) * lagged[c] - 2 * slopes[c] * cross[c]
        variances[c] = (model.ar_rate + (squares + (last[c] - levels[c]) ** 2) / 2) / gamma[c]
    # The slope's conditional is a truncated normal, whose slice is an interval in closed form.
    depth, uniform = tables.exponential[at[1] :], tables.uniform[at[2] :]
    for c in range(lanes):
        centre = cross[c] / lagged[c]
        reach = math.sqrt((slopes[c] - centre) ** 2 + 2 * depth[c] * variances[c] / lagged[c])
        low, high = max(model.slope_low, centre - reach), min(model.slope_high, centre + reach)
        slopes[c] = low + uniform[c] * (high - low)
    noise, prior = tables.normal[at[3] :], model.level_means[j]
    for c in range(lanes):
        level, free = levels[c], 1 - slopes[c]
        pull = first[c] - level + free * (free * sums[c] + last[c] - first[c])
        pull = pull / variances[c] + (prior - level) / model.level_variance
        precision = (1 + (periods - 1) * free * free) / variances[c] + 1 / model.level_variance
        levels[c] = level + pull / precision + noise[c] / math.sqrt(precision)


@_part
def _update_gap(s: State, t: int, j: int, noise: np.ndarray) -> None:
    """A missing estimate, from its neighbours in the AR(1) and from that period's actual."""
    x, levels, slopes = s.x[j], s.levels[j], s.slopes[j]
    now, r, p, drawn = x[t], s.residuals[t], s.precisions[t], s.sums[0]
    follows, precedes = 1.0 * (t > 0), 1.0 * (t + 1 < len(x))
    earlier, later = x[max(t - 1, 0)], x[min(t + 1, len(x) - 1)]
    for c in range(len(now)):
        level, slope, weight = levels[c], slopes[c], s.masses[j, c] / s.total[c]
        own = (1 + precedes * slope * slope) / s.ar_variances[j, c]
        neighbours = slope * (follows * (earlier[c] - level) + precedes * (later[c] - level))
        pull = own * level + neighbours / s.ar_variances[j, c]
        pull += p[c] * weight * (r[c] + weight * now[c] - s.intercept[c])
        precision = own + p[c] * weight * weight
        drawn[c] = pull / precision + noise[c] / math.sqrt(precision)
    for c in range(len(now)):
        r[c] += s.masses[j, c] / s.total[c] * (now[c] - drawn[c])
        now[c] = drawn[c]


@_part
def _update_variance(model: Model, s: State, gamma: np.ndarray) -> None:
    squares = s.sums[0]
    for c in range(len(squares)):
        squares[c] = 0.0
    for t in range(len(s.residuals)):
        p, r = s.precisions[t], s.residuals[t]
        for c in range(len(squares)):
            squares[c] += p[c] * (r[c] - s.intercept[c]) ** 2
    for c in range(len(squares)):
        s.variance[c] = (model.variance_rate + s.variance[c] * squares[c] / 2) / gamma[c]
