"""A figure with its currency and unit, such as "USD 10.78 bn"."""

import math
from dataclasses import dataclass

from forecomb.measures import Measure
from forecomb.reporting.sheet import Row, plain

_SCALES = {1e12: "tn", 1e9: "bn", 1e6: "m", 1e3: "k"}


@dataclass(frozen=True)
class Money:
    """How to write the figures of one forecast, so that all have the same scale and decimals.

    A value as it is stored, times `factor`, is the number to write before `scale`.
    """

    currency: str
    scale: str
    factor: float
    decimals: int

    @staticmethod
    def of(row: Row) -> "Money":
        """From a row's measure, consensus, forecast, currency and stated_unit.

        A currency or unit that is null is left out, and with no unit the figure is not rescaled.
        The views of forecasts call stated_unit `unit`, which in the macros is the fitting unit.
        """
        currency, unit = plain(row["currency"]), row["stated_unit"]
        size = abs(row["consensus"] or row["forecast"] or 1)
        if Measure.parse(row["measure"]).per_share:
            return Money(currency, "", 1, min(max(_decimals(size, 4), 2), 4))
        if unit is None:
            return Money(currency, "", 1, _decimals(size, 5))
        scale = next((each for each in _SCALES if size * unit >= each), 1)
        factor = unit / scale
        return Money(currency, _SCALES.get(scale, ""), factor, _decimals(size * factor, 4))

    @property
    def label(self) -> str:
        """For a column or an axis of bare numbers: "USD bn", "USD", "bn" or nothing."""
        return self._around("")

    def heading(self, name: str) -> str:
        """Such as "Forecast, USD bn", for bare numbers."""
        return f"{name}, {self.label}" if self.label else name

    def number(self, value: float | None, sign: str = "") -> str:
        """The bare number, "10.78", to stand beside the `label`."""
        return "" if value is None else f"{value * self.factor:{sign}z,.{self.decimals}f}"

    def figure(self, value: float | None, sign: str = "") -> str:
        """As "USD 10.78 bn"."""
        return "" if value is None else self._around(self.number(value, sign))

    def between(self, low: float | None, high: float | None) -> str:
        """As "USD 10.52 to 11.04 bn"."""
        if low is None or high is None:
            return ""
        return self._around(f"{self.number(low)} to {self.number(high)}")

    def _around(self, numbers: str) -> str:
        return " ".join(filter(None, (self.currency, numbers, self.scale)))


def _decimals(size: float, digits: int) -> int:
    """As many as give a number of this size so many significant digits."""
    return min(max(digits - 1 - math.floor(math.log10(size)), 0), 8)
