"""Weights that are stored already. A revised estimate for the target cannot change the paper's."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from forecomb.combiners.base import Window
from forecomb.fitting import fallback
from forecomb.fitting.fallback import Outcome
from forecomb.fitting.registry import Combiner
from forecomb.settings import FitSettings
from forecomb.windows.scales import Scale
from forecomb.windows.target import Target


class Stored(NamedTuple):
    """A standing prediction for the same target, on the same history and by the same settings."""

    weights_of: int
    analysts: list[str]
    weights: list[float]
    intercept: float
    details: str | None


Earlier = Mapping[tuple[str, float | None], Stored]  # By method and discount.


def seen_by(combiner: Combiner, target: Target) -> tuple[Window, Scale]:
    # Log-odds on levels depend on the unit, and the one that is stored is the target's.
    if (combiner.needs_records or combiner.learns_online) and (
        target.scale.logs or combiner.has_forecast
    ):
        return target.anchored, target.anchor
    return target.window, target.scale


def applied(
    combiner: Combiner, target: Target, earlier: Earlier, settings: FitSettings
) -> list[Outcome] | None:
    """The stored weights on today's estimates, or None if the method has to be fitted."""
    window, scale = seen_by(combiner, target)
    grid = settings.discounts if combiner.grid else (None,)
    if not combiner.applies or window is not target.anchored:
        return None
    if not all((combiner.name, discount) in earlier for discount in grid):
        return None
    columns = {name: column for column, name in enumerate(target.analysts.tolist())}
    outcomes = []
    for discount in grid:
        stored, weights = earlier[combiner.name, discount], np.zeros(len(columns))
        weights[[columns[name] for name in stored.analysts]] = stored.weights
        intercept = scale.intercept_to_window(stored.intercept, combiner.has_forecast)
        fit = combiner.applies(window, weights, intercept)
        outcomes.append(Outcome(discount, fallback.called(fit, window), fallback.OK))
    return outcomes
