"""What is learnt from all of a measure's series at one horizon. It is stored for a month."""

from typing import Any, NamedTuple

import numpy as np

from forecomb.auto.calibration import Calibration


class Pool(NamedTuple):
    calibrations: list[Calibration]  # One for each of the horizon's leads, as far as was needed.
    skills: dict[str, float]  # Pooled skill by analyst. An analyst who is not listed has zero.
    market_surprise: float


Pools = dict[tuple[str, int], Pool]  # By measure and horizon.
SUMS = 0  # In place of a horizon: this pool says how far to trust the sum of a year's quarters.


def as_row(key: tuple[str, int], pool: Pool) -> dict[str, Any]:
    """A row of the table `pools`."""
    return {
        "measure": key[0],
        "horizon": key[1],
        "coefficients": [each.coefficients.tolist() for each in pool.calibrations],
        "error_quantiles": [each.errors.tolist() for each in pool.calibrations],
        "training_cases": [each.cases for each in pool.calibrations],
        "rated_analysts": list(pool.skills),
        "skills": list(pool.skills.values()),
        "market_surprise": float(pool.market_surprise),
    }


def from_row(row: dict[str, Any]) -> Pool:
    leads = zip(row["coefficients"], row["error_quantiles"], row["training_cases"], strict=True)
    return Pool(
        [Calibration(np.array(learnt), np.array(errors), n) for learnt, errors, n in leads],
        dict(zip(row["rated_analysts"], row["skills"], strict=True)),
        row["market_surprise"],
    )
