"""The maps between the user's units and a window's values."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

# Rounding removes the last bits, in which dollars and millions differ and to which the
# searches and the seed would otherwise respond.
DECIMALS = 10


@dataclass(frozen=True)
class Scale:
    logs: bool
    unit: float

    def to_window(self, values: Any) -> np.ndarray:
        relative = np.asarray(values) / self.unit
        return (np.log(relative) if self.logs else relative).round(DECIMALS) + 0.0  # No -0.0.

    def to_user(self, values: Any) -> Any:
        return self.unit * (np.exp(values) if self.logs else values)

    def one_to_user(self, value: float | None) -> float | None:
        if value is None:
            return None
        return self.unit * (math.exp(value) if self.logs else float(value))

    def intercept_to_user(self, intercept: float, has_forecast: bool) -> float:
        """The intercept for estimates in the user's units. Without a forecast it is in log-odds."""
        if self.logs:
            return float(intercept if has_forecast else intercept - math.log(self.unit))
        return float(intercept * self.unit if has_forecast else intercept)

    def intercept_to_window(self, intercept: float, has_forecast: bool) -> float:
        if self.logs:
            return float(intercept if has_forecast else intercept + math.log(self.unit))
        return float(intercept / self.unit if has_forecast else intercept)

    def of_history(self, actuals: np.ndarray) -> "Scale":
        """A scale like this one, but from past actuals alone, unless they are far too small."""
        if not len(actuals):
            return self
        if self.logs:
            return Scale(True, float(actuals[-1]))
        spread = float(np.sqrt(np.mean(actuals**2)))
        return Scale(False, spread) if 2 * spread > self.unit else self
