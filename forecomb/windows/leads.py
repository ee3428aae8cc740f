"""Released periods as they stood some days before their release."""

import numpy as np

from forecomb.windows.cases import Cases, make_cases
from forecomb.windows.choice import was_target
from forecomb.windows.panel import Estimates, Panel


def estimates_at_lead(panel: Panel, periods: np.ndarray, lead: int) -> Estimates:
    """These periods' estimates and consensus of that day, screened. The others have none.

    Nor has a period with an assumed date, in its release or in what then stood: it is not known
    what could be seen so long before.
    """
    periods = periods[~panel.release_assumed[periods]]
    rows = panel.read_earlier(periods, lead)
    wanted = np.ones(len(panel.series), dtype=bool)
    wanted[rows.period[rows.assumed]] = False
    return panel.screen.estimates(rows.take(wanted[rows.period]), panel.release - lead)


def cases_at_lead(
    panel: Panel, periods: np.ndarray, lead: int, window: int
) -> tuple[Cases, Estimates]:
    """Those of the periods that were their series' target on that day, with any history."""
    estimates = estimates_at_lead(panel, periods, lead)
    periods = periods[was_target(panel, estimates, periods, panel.release[periods] - lead)]
    return make_cases(panel, estimates, periods, panel.release[periods] - lead, window), estimates
