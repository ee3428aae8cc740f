"""How many days off a release is, and the calibration for a forecast made at that lead."""

from itertools import pairwise

import numpy as np

from forecomb.auto.calibration import INITIAL_ERRORS, Calibration, TrainingSet
from forecomb.auto.priors import WITHOUT_BIAS
from forecomb.windows.cases import Cases
from forecomb.windows.panel import NEVER

LEADS = (1, 22, 50, 78, 162, 330)  # Days before the next release, at each of which auto learns.
LEADS_AT_LATER_HORIZONS = (1, 78, 330)  # A few weeks matter less to a period that is far off.
# Until there is evidence, errors are assumed to double by this lead, which makes wide intervals.
DOUBLING_DAYS = 100


def expected_leads(cases: Cases) -> np.ndarray:
    """Days to the series' next expected release, rounded to 1, 8, 15 and so on.

    Without the rounding, every forecast would change every day, even with no new data.
    """
    return 1 + 7 * (np.maximum(cases.next_release - cases.as_of + 2, 0) // 7)


def next_changes(cases: Cases) -> np.ndarray:
    """The day on which each case's lead will be a week shorter, or NEVER."""
    leads = expected_leads(cases)
    return np.where(leads > 1, cases.next_release - leads + 4, NEVER)


def leads_needed(longest: int, horizon: int = 1) -> tuple[int, ...]:
    """The horizon's leads, up to the first that is at least `longest`: (1, 22, 50) for 30 days."""
    leads = LEADS if horizon == 1 else LEADS_AT_LATER_HORIZONS
    return leads[: np.searchsorted(leads, longest) + 1]


def coefficients_by_lead(training: list[TrainingSet], odds: np.ndarray) -> list[np.ndarray]:
    """Fit each lead's coefficients, with those of the next shorter lead as the prior.

    So a lead's result is the same whether or not longer leads are learnt too.
    """
    found = [training[0].likeliest_prior(odds)]
    for each in training:
        found.append(each.coefficients(found[-1]))
    return found[1:]


def calibrations_by_lead(
    training: dict[int, TrainingSet], coefficients: list[np.ndarray]
) -> list[Calibration]:
    """Add each lead's errors, widened if its interval is narrower than a shorter lead's."""
    eve = training[1]
    errors = [eve.errors(INITIAL_ERRORS)]
    for shorter, lead in pairwise(training):
        seen = training[lead].errors(errors[-1] * _growth(shorter, lead, eve.horizon))
        errors.append(seen * max(_width(errors[-1]) / _width(seen), 1))
    errors = [each * eve.margin() for each in errors]
    return list(map(Calibration, coefficients, errors, map(len, training.values())))


def at_lead(learnt: list[Calibration], lead: int, horizon: int = 1) -> Calibration:
    """Interpolate linearly between the calibrations of the two nearest leads."""
    leads = leads_needed(lead, horizon)
    longer = learnt[len(leads) - 1]
    if lead >= leads[-1]:
        return longer._replace(errors=longer.errors * _growth(leads[-1], lead, horizon))
    shorter, share = learnt[len(leads) - 2], (lead - leads[-2]) / (leads[-1] - leads[-2])
    return Calibration(
        shorter.coefficients + share * (longer.coefficients - shorter.coefficients),
        shorter.errors + share * (longer.errors - shorter.errors),
        shorter.cases,
    )


def further_ahead(learnt: Calibration, lead: int, more_days: int) -> Calibration:
    """From horizon 1's calibration at a lead, one for a period that is released so much later.

    It adds no bias, and its errors are those of horizon 1, widened and made symmetric.
    """
    errors = (learnt.errors - learnt.errors[::-1]) / 2
    return Calibration(WITHOUT_BIAS, errors * _growth(lead, lead + more_days), 0)


def _growth(shorter: int, longer: int, horizon: int = 1) -> float:
    """The assumed ratio of the errors at two leads. It is nearer to 1 the further off both are."""
    days = DOUBLING_DAYS * horizon
    return (days + longer) / (days + shorter)


def _width(errors: np.ndarray) -> float:
    return float(np.ptp(Calibration(np.empty(0), errors, 0).interval()))
