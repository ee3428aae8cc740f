"""Walk through the market a month at a time, forecasting each period before learning from it.

What is pooled across series changes only between months. So a forecast depends on nothing dated
after its case, and one company's release does not refit all the others the next morning.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from forecomb.auto.answers import answer
from forecomb.auto.calibration import TrainingSet
from forecomb.auto.examples import EarlyCases, measures_of, month_of, released_periods, take_in
from forecomb.auto.inputs import gather
from forecomb.auto.leads import (
    at_lead,
    calibrations_by_lead,
    coefficients_by_lead,
    expected_leads,
    leads_needed,
)
from forecomb.auto.priors import odds_of_kinds
from forecomb.auto.signals import SignalReader
from forecomb.combiners.base import PooledForecast
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.panel import Panel


def pooled_forecasts(panel: Panel, cases: Cases, settings: FitSettings) -> list[PooledForecast]:
    """A forecast for each case. Each measure is a pool of its own."""
    if not len(cases.period):
        return []
    measures, leads = measures_of(panel, cases.period), expected_leads(panel, cases)
    early = [EarlyCases(panel, np.unique(measures), lead) for lead in leads_needed(leads.max())[1:]]
    found: dict[int, PooledForecast] = {}
    for measure in np.unique(measures):
        asked = np.flatnonzero(measures == measure)
        needed = early[: len(leads_needed(leads[asked].max())) - 1]
        answers = _walk(panel, measure, cases.take(asked), leads[asked], needed, settings)
        found |= {int(asked[case]): forecast for case, forecast in answers}
    return [found[case] for case in range(len(cases.period))]


def _walk(
    panel: Panel,
    measure: str,
    asked: Cases,
    leads: np.ndarray,
    early: list[EarlyCases],
    settings: FitSettings,
) -> Iterator[tuple[int, PooledForecast]]:
    released = released_periods(panel, measure)
    reader = SignalReader(panel, measure, released, settings.half_life)
    training = [TrainingSet() for _ in range(1 + len(early))]
    waiting = defaultdict(list)  # Forecasts that were made, by the month of their release.
    released_in, asked_in = month_of(panel.release[released]), month_of(asked.as_of)
    for month in range(np.append(released_in, asked_in).min(), asked_in.max() + 1):
        coefficients = coefficients_by_lead(training, odds_of_kinds(measure))
        for examples in take_in(panel, reader, released[released_in == month]):
            waiting[month].append((training[0], examples.scored(coefficients[0])))
        for lead, source in enumerate(early, 1):
            for release, examples in source.read(reader, measure, month).items():
                waiting[release].append((training[lead], examples.scored(coefficients[lead])))

        if len(wanted := np.flatnonzero(asked_in == month)):
            learnt = calibrations_by_lead(training, coefficients)
            by_lead = {lead: at_lead(learnt, lead) for lead in np.unique(leads[wanted])}
            cases = asked.take(wanted)
            inputs = gather(panel, panel.targets, cases.period, cases.as_of)
            calibrations = [by_lead[lead] for lead in leads[wanted]]
            answers = answer(panel, cases, inputs, reader.read(inputs), calibrations, settings)
            yield from zip(wanted, answers, strict=True)

        for learner, scored in waiting.pop(month, ()):
            learner.add(*scored)
        reader.close_month()
