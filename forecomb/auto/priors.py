"""Each signal's prior coefficient, in four kinds of market.

The revenue and EPS values were fitted by `python -m benchmarks.priors` on brokers' estimates for 66
companies: LSEG's figures, as made public by EAC-21/DWS-Capstone-Project. Those have no true dates,
so the value for freshness is a judgment. That for a rising consensus of EPS was fitted on half of
the monthly consensus of docs/accuracy.md, and revenue is given half of it.
"""

from typing import NamedTuple

import numpy as np

from forecomb.measures import EPS, REVENUE, Measure


class Prior(NamedTuple):
    """A signal's coefficient in each kind of market, and the standard deviation of that belief."""

    revenue: float
    eps: float
    unbiased: float  # Forecasters who differ in skill, and share no bias.
    median: float  # Nothing improves on the median.
    sd: float


PRIORS = {
    "freshness": Prior(0.75, 0.75, 0.75, 0.0, 0.3),
    "skill": Prior(0.63, 0.79, 0.4, 0.0, 0.2),
    "pooled skill": Prior(0.64, 0.53, 0.3, 0.0, 0.2),
    "median": Prior(0.08, -0.09, 0.3, 1.0, 0.2),
    "personal bias": Prior(0.55, 0.38, 0.25, 0.0, 0.2),
    "foresight": Prior(0.63, 0.35, 0.0, 0.0, 0.15),
    "published": Prior(0.25, 0.67, 0.4, 0.0, 0.2),
    "bias": Prior(0.48, 0.37, 0.0, 0.0, 0.1),
    "steady bias": Prior(0.37, 0.03, 0.6, 0.0, 0.15),
    "recent surprises": Prior(0.25, 0.14, 0.0, 0.0, 0.08),
    "last surprise": Prior(0.13, 0.04, 0.0, 0.0, 0.04),
    "season": Prior(0.1, 0.23, 0.0, 0.0, 0.07),
    "reaction": Prior(0.55, 0.12, 0.0, 0.0, 0.15),
    "growth": Prior(0.07, 0.11, 0.0, 0.0, 0.04),
    "rising consensus": Prior(0.1, 0.2, 0.0, 0.0, 0.15),
    "market bias": Prior(0.12, 0.31, 0.0, 0.0, 0.06),
    "market surprises": Prior(0.45, 0.4, 0.0, 0.0, 0.1),
}
SIGNALS = list(PRIORS)
WEIGHTINGS = SIGNALS[:3]  # These change the analysts' weights. The others are shifts.
*_MEANS, PRIOR_SDS = np.array(list(PRIORS.values())).T
PRIOR_MEANS = np.array(_MEANS)  # (kinds of market, signals)
# A crowd starts as unbiased forecasters do, but even a steady bias has to be learnt.
CROWD_PRIOR = np.array(
    [0.0 if name == "steady bias" else prior.unbiased for name, prior in PRIORS.items()]
)

_ODDS = {REVENUE.name: (0.55, 0.05, 0.25, 0.15), EPS.name: (0.05, 0.55, 0.25, 0.15)}
# The company priors are of the eve's bias, which does not hold for later periods.
_ODDS_AT_LATER_HORIZONS = (1e-6, 1e-6, 0.6, 0.4)
# The coefficients where nothing is known of a horizon: they only place the estimates' centre.
WITHOUT_BIAS = np.array(
    [PRIORS[name].unbiased * (name in ("freshness", "median", "published")) for name in SIGNALS]
)


def odds_of_kinds(measure: str, horizon: int = 1) -> np.ndarray:
    """The prior probability of each kind of market, in the order of `Prior`'s fields."""
    if horizon > 1:
        return np.array(_ODDS_AT_LATER_HORIZONS)
    return np.array(_ODDS.get(Measure.parse(measure).name, (0.2, 0.2, 0.4, 0.2)))


def first_dispersion(measure: str) -> float:
    """The dispersion to assume, as a share of the size, for a series that has shown none."""
    return 0.015 if Measure.parse(measure).name == REVENUE.name else 0.06
