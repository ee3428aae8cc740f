"""Turn each case's signals and calibration into its weights, shifts, interval and p_beat."""

from typing import NamedTuple

import numpy as np

from forecomb.auto.arrays import ratio
from forecomb.auto.calibration import INTERVAL_IN_ERRORS, Calibration
from forecomb.auto.inputs import Inputs
from forecomb.auto.priors import SIGNALS, WEIGHTINGS
from forecomb.auto.signals import Signals
from forecomb.cents import beat_threshold
from forecomb.combiners.base import PooledForecast
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.panel import Panel
from forecomb.windows.scales import DECIMALS
from forecomb.windows.target import consensus_of, units_of
from forecomb.windows.ticks import tick_sizes

DEEPEST_FALL = 0.5  # On logs, the signals may take away at most this share of the centre.
LOG_FLOOR = 0.01  # Before logs are taken, a value is raised to this share of the consensus.
TOO_EARLY = "the history does not show what was known this early, so the interval is widened"


class Scales(NamedTuple):
    """Converts from the user's units to windows' values, for several cases at once."""

    logs: np.ndarray
    units: np.ndarray

    def to_window(self, values: np.ndarray) -> np.ndarray:
        relative = values / self.units
        return np.where(self.logs, np.log(np.maximum(relative, LOG_FLOOR)), relative)

    def slope(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Window units for each user's unit, on average between `start` and `end`.

        Shifts that add up to `end - start` still add up once each is multiplied by this.
        """
        apart = np.abs(end - start) > 1e-4 * self.units
        rise = self.to_window(end) - self.to_window(start)
        tangent = 1 / np.where(self.logs, np.maximum(end, LOG_FLOOR * self.units), self.units)
        return np.where(apart, rise / np.where(apart, end - start, 1.0), tangent)


def answer(
    panel: Panel,
    cases: Cases,
    inputs: Inputs,
    signals: Signals,
    calibrations: list[Calibration],
    settings: FitSettings,
) -> list[PooledForecast]:
    """One forecast for each case, expressed as weights on the analysts plus named shifts."""
    peers, groups = signals.peers, signals.peers.groups
    coefficients = np.array([each.coefficients for each in calibrations])
    contributions = signals.values * coefficients * signals.typical[:, None]
    # Scale the signals down where they would take a series that is always positive toward zero.
    excess_fall = ratio(-contributions.sum(axis=1), DEEPEST_FALL * peers.centre) * cases.logs
    contributions /= np.maximum(excess_fall, 1)[:, None]
    median = peers.centre + contributions.sum(axis=1)
    lower, upper = median + np.array([each.interval() for each in calibrations]).T * signals.spread
    errors = (upper - lower) / INTERVAL_IN_ERRORS
    consensus = consensus_of(panel.targets, cases.period, cases.logs, settings)
    threshold = beat_threshold(consensus, tick_sizes(panel, cases.period, cases.as_of))
    scores = ((median - consensus) / signals.typical).round(6) + 0.0
    error_to_beat = (threshold - median) / signals.spread

    moves = zip(coefficients.T, signals.steps, strict=False)
    weights = peers.robust + sum(coefficient[groups.case] * step for coefficient, step in moves)
    weights = groups.normalised(weights.clip(0))
    shifts = dict(list(zip(SIGNALS, contributions.T, strict=True))[len(WEIGHTINGS) :])
    # The centre's own move toward the published consensus is a shift too. A case with no analysts
    # needs none, as its shifts are added to the consensus itself.
    shifts["published"] = shifts["published"] + peers.to_published * (groups.sizes > 0)

    scales = Scales(cases.logs, units_of(panel, cases, panel.targets, settings))
    forecast, slope = scales.to_window(median), scales.slope(median - sum(shifts.values()), median)
    shifts = {name: shift * slope for name, shift in shifts.items()}
    estimates = inputs.value / scales.units[groups.case]
    np.log(estimates, out=estimates, where=cases.logs[groups.case])
    blend = np.where(
        groups.sizes > 0, groups.total(weights * estimates), scales.to_window(consensus)
    )
    # Weights cannot be negative, so they may fall short of the forecast. The rest is a shift.
    shifts["beyond the weights"] = forecast - blend - sum(shifts.values())

    in_panel_order = np.empty(len(weights))
    in_panel_order[groups.first[groups.case] + inputs.place] = rounded(weights)
    shift_table = rounded(np.column_stack(list(shifts.values()))).tolist()
    below = rounded(forecast - scales.to_window(lower)).tolist()
    above = rounded(scales.to_window(upper) - forecast).tolist()
    return [
        PooledForecast(
            weights=case_weights,
            shifts=dict(zip(shifts, shift_table[case], strict=True)),
            below=below[case],
            above=above[case],
            p_beat=round(float(calibrations[case].share_above(error_to_beat[case])), 6),
            training_cases=calibrations[case].cases,
            surprise_score=float(scores[case]),
            value=float(median[case]),
            error=float(errors[case]),
            typical_surprise=float(signals.typical[case]),
            fallback_reason=TOO_EARLY if cases.horizon[case] != panel.horizon else None,
        )
        for case, case_weights in enumerate(np.split(in_panel_order, groups.first[1:]))
    ]


def rounded(values: np.ndarray) -> np.ndarray:
    return values.round(DECIMALS) + 0.0
