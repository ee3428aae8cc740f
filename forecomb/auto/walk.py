"""Walk through history a month at a time, forecasting each period before learning from it.

What is pooled across series changes only between months. So a forecast depends on nothing dated
after its day, and one company's release does not change all the others' forecasts the next morning.
Each measure and horizon has a walk of its own.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from forecomb.auto.answers import answer
from forecomb.auto.calibration import Calibration, TrainingSet
from forecomb.auto.examples import (
    FEWEST_PERIODS,
    EarlyCases,
    add_releases,
    measures_of,
    month_of,
    released_periods,
    sample_of,
)
from forecomb.auto.inputs import gather
from forecomb.auto.leads import (
    at_lead,
    calibrations_by_lead,
    coefficients_by_lead,
    expected_leads,
    further_ahead,
    leads_needed,
)
from forecomb.auto.pool import Pool, Pools
from forecomb.auto.priors import odds_of_kinds
from forecomb.auto.signals import SignalReader
from forecomb.combiners.base import PooledForecast
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.horizons import at_horizon
from forecomb.windows.panel import Panel

Answers = dict[int, PooledForecast]  # By case.


def pooled_forecasts(
    panel: Panel, cases: Cases, settings: FitSettings, known: Pools | None = None
) -> tuple[list[PooledForecast], Pools]:
    """A forecast for each case, and each walk's pool as of the month of its last case.

    If all the cases are in one month, pass that month's stored pools as `known`. Nothing is then
    learnt again, and the panel needs only the cases' own series.
    """
    measures, horizons = measures_of(panel, cases.period), _horizons_learnt_at(cases)
    found, pools, leads = Answers(), dict(known or {}), expected_leads(cases)
    for horizon in np.unique(horizons).tolist():
        seen, own = at_horizon(panel, horizon), horizons == horizon
        # At horizon 1, the eve's examples are the very readings that the walk adds to its records.
        early = {
            lead: EarlyCases(seen, np.unique(measures[own]), lead)
            for lead in leads_needed(leads[own].max())
            if known is None and (lead > 1 or horizon > 1)
        }
        for measure in np.unique(measures[own]).tolist():
            asked = np.flatnonzero(own & (measures == measure))
            walk = _Walk(seen, measure, cases.take(asked), settings)
            if known is None:
                pools[measure, horizon] = walk.learn(early)
            else:
                walk.resume(known[measure, horizon])
            found |= {int(asked[case]): forecast for case, forecast in walk.answers.items()}
    return [found[case] for case in range(len(cases.period))], pools


def suffice(pools: Pools, panel: Panel, cases: Cases) -> bool:
    """Whether the pools cover every case, up to a lead at least as long as the case's."""
    keys = zip(measures_of(panel, cases.period), _horizons_learnt_at(cases), strict=True)
    return all(
        key in pools and len(leads_needed(lead)) <= len(pools[key].calibrations)
        for key, lead in set(zip(keys, expected_leads(cases), strict=True))
    )


def _horizons_learnt_at(cases: Cases) -> np.ndarray:
    """Each case's own horizon; or 1, if its series has too little history at its own."""
    enough = (cases.history[:, -FEWEST_PERIODS:] >= 0).all(axis=1)
    return np.where(enough, cases.horizon, 1)


class _Walk:
    """Forecasts one measure's `asked` cases, and leaves the results in `answers`."""

    def __init__(self, panel: Panel, measure: str, asked: Cases, settings: FitSettings) -> None:
        self._panel, self._measure, self._settings = panel, measure, settings
        self._asked, self._asked_in = asked, month_of(asked.as_of)
        self._released = released_periods(panel, measure)
        self._released_in = month_of(panel.release[self._released])
        self._reader = SignalReader(panel, measure, self._released, settings.half_life)
        self.answers = Answers()

    def learn(self, early: dict[int, EarlyCases]) -> Pool:
        """Learn and forecast month by month. `early` has the examples' cases, by lead."""
        panel, reader, last = self._panel, self._reader, self._asked_in.max()
        leads = leads_needed(expected_leads(self._asked).max())
        training = [TrainingSet(panel.horizon) for _ in leads]
        odds = odds_of_kinds(self._measure, panel.horizon)
        # Examples wait here, keyed by the month of their release, until that month is over.
        waiting: dict[int, list[tuple[TrainingSet, Any]]] = defaultdict(list)
        for month in range(np.append(self._released_in, self._asked_in).min(), last + 1):
            for training_set, scored in waiting.pop(month - 1, ()):
                training_set.add(*scored)
            reader.close_month()

            coefficients = reader.crowd.tempered(coefficients_by_lead(training, odds))
            readings = add_releases(panel, reader, self._released[self._released_in == month])
            for lead, training_set, fitted in zip(leads, training, coefficients, strict=True):
                found = (
                    early[lead].read(reader, self._measure, month).items()
                    if lead in early
                    else [(month, sample_of(panel, reader, reading)) for reading in readings]
                )
                for release, examples in found:
                    waiting[release].append((training_set, examples.scored(fitted)))
            if month in self._asked_in:
                learnt = calibrations_by_lead(training, coefficients)
                self._answer(month, learnt)
        rated = np.flatnonzero(skill := reader.records.pooled_skill)
        skills = dict(zip(panel.roster.names[rated], skill[rated].tolist(), strict=True))
        return Pool(learnt, skills, reader.market_surprise)

    def resume(self, pool: Pool) -> None:
        """Forecast from a stored pool, rebuilding only each series' own history.

        Series are independent here, so the nth month with a release is added for all of them at
        once, whatever its date. That takes fewer steps than going through the calendar.
        """
        panel, reader, month = self._panel, self._reader, int(self._asked_in[0])
        before = self._released_in < month
        months = pl.DataFrame({"series": panel.series[self._released], "month": self._released_in})
        nth = months.select(pl.col("month").rank("dense").over("series")).to_series().to_numpy()
        for place in np.unique(nth[before]):
            add_releases(panel, reader, self._released[before & (nth == place)])
            reader.close_month()
        add_releases(panel, reader, self._released[self._released_in == month])
        skills = [pool.skills.get(name, 0.0) for name in panel.roster.names]
        reader.records.pooled_skill = np.array(skills)
        reader.market_surprise = pool.market_surprise
        self._answer(month, pool.calibrations)

    def _answer(self, month: int, learnt: list[Calibration]) -> None:
        panel, wanted = self._panel, np.flatnonzero(self._asked_in == month)
        cases = self._asked.take(wanted)
        leads = expected_leads(cases)
        by_lead = {lead: at_lead(learnt, lead) for lead in np.unique(leads)}
        calibrations = [by_lead[lead] for lead in leads]
        more_days = (cases.expected_release - cases.next_release).clip(0)
        for case in np.flatnonzero(cases.horizon != panel.horizon):
            calibrations[case] = further_ahead(calibrations[case], leads[case], more_days[case])
        inputs = gather(panel, panel.targets, cases.period, cases.as_of)
        signals = self._reader.signals(self._reader.read(inputs))
        answers = answer(panel, cases, inputs, signals, calibrations, self._settings)
        self.answers |= zip(wanted.tolist(), answers, strict=True)
