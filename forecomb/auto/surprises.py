"""What a series' own past surprises say about its bias, and about the size of its next error."""

from typing import NamedTuple

import numpy as np

from forecomb.auto.peers import median

DISPERSION_POWER = 0.5  # How closely errors are taken to follow the analysts' disagreement.
DISPERSION_RANGE = 25.0
SURPRISE_REACH = 2.0
PRIOR_PERIODS = 2.0  # The size of an error starts from the dispersion, worth this many periods.
LONE_ANALYST_ERROR = 0.03
CHANCE_MULTIPLE = 2.0


class PastSurprises(NamedTuple):
    """One entry for each case, on the window's scale."""

    typical_error: np.ndarray
    bias: np.ndarray  # A robust mean of past surprises.
    supported_bias: np.ndarray  # The same, shrunk to nothing where it could be chance.
    last_surprise: np.ndarray  # Its excess over the bias.


def read_surprises(
    surprises: np.ndarray, dispersions: np.ndarray, known: np.ndarray, dispersion: np.ndarray
) -> PastSurprises:
    """The past is (cases, periods), `known` where there is one; `dispersion` is the target's."""
    count = known.sum(axis=1)
    usual = median(dispersions, known)[:, None] + 1e-12
    now = np.where(count[:, None] > 0, dispersion[:, None], usual)

    def level(values: np.ndarray) -> np.ndarray:
        ratio = (values + 1e-12) / usual
        return ratio.clip(1 / 4, DISPERSION_RANGE) ** DISPERSION_POWER

    # Restate each past surprise as if the analysts had disagreed as much as they do now.
    past = np.where(known, surprises * level(now) / level(dispersions), 0.0)
    centre = median(past, known)[:, None]
    reach = SURPRISE_REACH * 1.4826 * median(np.abs(past - centre), known)[:, None]
    tamed = np.where(known, centre + (past - centre).clip(-reach, reach), 0.0)
    bias = tamed.sum(axis=1) / np.maximum(count, 1)

    wide = (centre + (past - centre).clip(-2 * reach, 2 * reach)) - bias[:, None]
    prior = np.where(dispersion > 1e-9, 1.5 * dispersion, LONE_ANALYST_ERROR)
    weight = np.where((dispersion > 1e-9) | (count < 3), PRIOR_PERIODS, 1e-3)
    spread = (np.abs(wide) * known).sum(axis=1) + weight * prior
    typical_error = spread / (np.maximum(count - 1, 0) + weight)

    chance = CHANCE_MULTIPLE * (1.25 * typical_error) ** 2 / np.maximum(count, 1)
    supported = bias * np.maximum(1 - chance / (bias**2 + 1e-300), 0)
    last = np.where(known[:, -1], tamed[:, -1] - bias, 0.0)
    return PastSurprises(
        typical_error * np.sqrt(1 + 1 / (count + 1)), bias * count / (count + 2), supported, last
    )
