"""News that only some analysts have answered yet, such as a cut in guidance."""

import numpy as np
from numba import njit

from forecomb.auto.arrays import Groups, ratio
from forecomb.auto.inputs import Inputs

FEWEST_MOVERS = 2  # One analyst far from the others is more likely wrong than early.
GAP = 5.0  # In dispersions, both the series' usual one and that within the two groups.


def superseded(inputs: Inputs, groups: Groups, usual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The estimates from before a break, (rows,), and the size of each case's break or zero.

    A break is the day that best parts a case's estimates into an earlier and a later group, if
    the groups' means are far apart. `usual` is the series' usual dispersion, in the user's units.
    """
    case, dated = groups.case, inputs.dated
    count = groups.total(dated)
    centred = dated * (inputs.value - ratio(groups.total(inputs.value * dated), count)[case])
    # Rows run from the newest, so a running total stands for a row and all those after it in time.
    later, later_total = (_running(groups.rank, each) for each in (1.0 * dated, centred))
    earlier = count[case] - later
    last_of_day = np.append(inputs.day[1:] != inputs.day[:-1], True)[: len(case)]
    possible = dated & last_of_day & (later >= FEWEST_MOVERS) & (earlier > 0)
    gap = np.abs(ratio(later_total * count[case], later * earlier)) * possible
    between = ratio(gap**2 * later * earlier, count[case])
    within = (
        np.maximum(groups.total(centred**2)[case] - between, 0) / np.maximum(count - 2, 1)[case]
    )
    strength = ratio(gap, np.maximum(np.sqrt(within), usual[case])).round(9)
    is_break = (strength > GAP) & (strength == groups.largest(strength)[case])
    first_day = groups.largest(np.where(is_break, inputs.day, -np.inf))
    return dated & (inputs.day < first_day[case]), np.maximum(groups.largest(gap * is_break), 0)


@njit(cache=True)
def _running(rank: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Totals that start afresh in each case, so that no rounding passes between cases."""
    totals = values.copy()
    for row in range(len(totals)):
        if rank[row]:
            totals[row] += totals[row - 1]
    return totals
