"""How far apart two values are, in ways that do not depend on their unit."""

from typing import Any

import numpy as np

SMALLEST_RATIO = 1.4  # Just under a 3-for-2 split.
LARGE_RATIO = 1.75  # Just under a 2-for-1 split.
UNIT_RATIO = 8.0  # Just under a slipped decimal point.
REACH = 8.0  # A distance is far beyond this many times the noise.


def exceeds(one: Any, other: Any) -> np.ndarray:
    """Values quoted in cents often tie exactly; the last bits must not settle that."""
    return np.asarray(one > other * (1 + 1e-9))


def ratio(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The larger size over the smaller; infinite across zero or from it, and NaN with a NaN."""
    small, large = np.minimum(abs(one), abs(other)), np.maximum(abs(one), abs(other))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(one == other, 1.0, np.where(one * other <= 0, np.inf, large / small))


def is_far(one: np.ndarray, other: np.ndarray, noise: np.ndarray, times: float) -> np.ndarray:
    """Both tests are needed: near zero any ratio occurs, and close peers leave little noise."""
    far = exceeds(abs(one - other), REACH * noise)
    far[far] = exceeds(ratio(one[far], other[far]), times)
    return far


def is_like_a_split(times: np.ndarray, tolerance: float = 0.04) -> np.ndarray:
    """Whether a ratio is near 3-for-2 or a whole number."""
    finite = np.where(np.isfinite(times), times, 1.0)
    nearest = np.where(finite < LARGE_RATIO, 1.5, np.round(finite))
    return exceeds(tolerance, abs(finite / nearest - 1))


def median(values: np.ndarray, parts: int = 2) -> np.ndarray:
    """Each row's lower median (or quartile, of 4 parts), of the entries that are not NaN."""
    middle = np.maximum((~np.isnan(values)).sum(axis=1) - 1, 0) // parts
    return np.sort(values, axis=1)[np.arange(len(values)), middle]
