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
from forecomb.auto.calibration import TrainingSet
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


def walk_forward(
    asked: list[tuple[Panel, Cases]], settings: FitSettings, known: Pools | None = None
) -> tuple[list[list[PooledForecast]], Pools]:
    """The forecasts of each set of cases, and each walk's pool as of the month of its last case.

    The panels differ only in their targets. With pools that are `known`, nothing is learnt.
    """
    panels, sets = zip(*asked, strict=True)
    cases = Cases(*map(np.concatenate, zip(*sets, strict=True)))
    source = np.repeat(np.arange(len(sets)), [len(each.period) for each in sets])
    measures, horizons = measures_of(panels[0], cases.period), horizons_learnt_at(cases)
    found, pools, leads = Answers(), dict(known or {}), expected_leads(cases)
    learns = known is None
    for horizon in np.unique(horizons).tolist():
        own = horizons == horizon
        seen = at_horizon(panels[source[own][0]], horizon)
        early = early_cases(seen, np.unique(measures[own]), leads[own].max()) if learns else {}
        for measure in np.unique(measures[own]).tolist():
            wanted = np.flatnonzero(own & (measures == measure))
            walk = Walk(seen, measure, settings, leads[wanted].max(), early)
            months = month_of(cases.as_of[wanted])
            for month in np.unique(months).tolist():
                pool = walk.learn(month) if learns else walk.resume(month, pools[measure, horizon])
                for each in np.unique(source[wanted[months == month]]).tolist():
                    now = wanted[(months == month) & (source[wanted] == each)]
                    answers = walk.answer(at_horizon(panels[each], horizon), cases.take(now), pool)
                    found |= zip(now.tolist(), answers, strict=True)
            pools[measure, horizon] = pool
    by_set = (np.flatnonzero(source == each).tolist() for each in range(len(sets)))
    return [[found[case] for case in each] for each in by_set], pools


def early_cases(panel: Panel, measures: np.ndarray, longest_lead: int) -> dict[int, EarlyCases]:
    """The cases of the training examples, by lead.

    At horizon 1, the eve needs none: its examples are the readings that a walk adds to its records.
    """
    leads = leads_needed(longest_lead, panel.horizon)
    early = leads[1:] if panel.horizon == 1 else leads
    return {lead: EarlyCases(panel, measures, lead) for lead in early}


def covered(pools: Pools, panel: Panel, cases: Cases) -> bool:
    """Whether the pools cover every case, up to a lead at least as long as the case's."""
    keys = zip(measures_of(panel, cases.period), horizons_learnt_at(cases), strict=True)
    return all(
        key in pools and len(leads_needed(lead, key[1])) <= len(pools[key].calibrations)
        for key, lead in set(zip(keys, expected_leads(cases), strict=True))
    )


def horizons_learnt_at(cases: Cases) -> np.ndarray:
    """Each case's own horizon; or 1, if its series has too little history at its own."""
    enough = (cases.history[:, -FEWEST_PERIODS:] >= 0).all(axis=1)
    return np.where(enough, cases.horizon, 1)


class Walk:
    """One measure's walk, at the panel's horizon. Take it to a month, then ask for its answers."""

    def __init__(
        self,
        panel: Panel,
        measure: str,
        settings: FitSettings,
        longest_lead: int,
        early: dict[int, EarlyCases],
    ) -> None:
        self._panel, self._measure, self._settings, self._early = panel, measure, settings, early
        self._released = released_periods(panel, measure)
        self._released_in = month_of(panel.release[self._released])
        self._reader = SignalReader(panel, measure, self._released, settings.half_life)
        leads = leads_needed(longest_lead, panel.horizon)
        self._training = {lead: TrainingSet(panel.horizon) for lead in leads}
        # Examples wait here, keyed by the month of their release, until that month is over.
        self._waiting: dict[int, list[tuple[TrainingSet, Any]]] = defaultdict(list)
        self._next_month: int | None = None

    def learn(self, month: int) -> Pool:
        """Go on to a later month than the last, and return what is known as it starts."""
        if self._next_month is None:
            self._next_month = int(self._released_in.min(initial=month))
        for each in range(self._next_month, month + 1):
            coefficients = self._enter(each)
        self._next_month, reader = month + 1, self._reader
        rated = np.flatnonzero(skill := reader.records.pooled_skill)
        skills = dict(zip(self._panel.roster.names[rated], skill[rated].tolist(), strict=True))
        learnt = calibrations_by_lead(self._training, coefficients)
        return Pool(learnt, skills, reader.market_surprise)

    def resume(self, month: int, pool: Pool) -> Pool:
        """Go to the month of a stored pool, rebuilding only each series' own history.

        Series are independent here, so the nth month with a release is added for all of them at
        once, whatever its date. That takes fewer steps than going through the calendar.
        """
        panel, reader, before = self._panel, self._reader, self._released_in < month
        months = pl.DataFrame({"series": panel.series[self._released], "month": self._released_in})
        nth = months.select(pl.col("month").rank("dense").over("series")).to_series().to_numpy()
        for place in np.unique(nth[before]):
            add_releases(panel, reader, self._released[before & (nth == place)])
            reader.close_month()
        add_releases(panel, reader, self._released[self._released_in == month])
        skills = [pool.skills.get(name, 0.0) for name in panel.roster.names]
        reader.records.pooled_skill = np.array(skills)
        reader.market_surprise = pool.market_surprise
        return pool

    def answer(self, panel: Panel, cases: Cases, pool: Pool) -> list[PooledForecast]:
        """Forecast cases of the month that was reached, from the targets of `panel`.

        That is the walk's own panel, or one with the same periods on an earlier day.
        """
        leads = expected_leads(cases)
        by_lead = {
            lead: at_lead(pool.calibrations, lead, panel.horizon) for lead in np.unique(leads)
        }
        calibrations = [by_lead[lead] for lead in leads]
        more_days = (cases.expected_release - cases.next_release).clip(0)
        for case in np.flatnonzero(cases.horizon != panel.horizon):
            calibrations[case] = further_ahead(calibrations[case], leads[case], more_days[case])
        inputs = gather(panel, panel.targets, cases.period, cases.as_of)
        signals = self._reader.signals(self._reader.read(inputs))
        return answer(panel, cases, inputs, signals, calibrations, self._settings)

    def _enter(self, month: int) -> list[np.ndarray]:
        """Learn from the month before, read this one's examples, and return its coefficients."""
        panel, reader, early = self._panel, self._reader, self._early
        for training_set, scored in self._waiting.pop(month - 1, ()):
            training_set.add(*scored)
        reader.close_month()

        odds = odds_of_kinds(self._measure, panel.horizon)
        training = list(self._training.values())
        coefficients = reader.crowd.tempered(coefficients_by_lead(training, odds))
        readings = add_releases(panel, reader, self._released[self._released_in == month])
        for (lead, training_set), fitted in zip(self._training.items(), coefficients, strict=True):
            found = (
                early[lead].read(reader, self._measure, month).items()
                if lead in early
                else [(month, sample_of(panel, reader, reading)) for reading in readings]
            )
            for release, examples in found:
                self._waiting[release].append((training_set, examples.scored(fitted)))
        return coefficients
