"""Walk through the market a month at a time, forecasting each period before learning from it.

What is pooled across series changes only between months. So an outlook depends on nothing dated
after its case, and one company's release does not refit all the others the next morning.
"""

from typing import NamedTuple

import numpy as np

from forecomb.auto.cross_section import Section, normalised, read_section
from forecomb.auto.lessons import PRIORS, Lesson, Lessons
from forecomb.auto.records import Records
from forecomb.auto.track import read_track
from forecomb.combiners.base import Outlook
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases, make_cases
from forecomb.windows.panel import NEVER, Estimates, Panel
from forecomb.windows.target import DECIMALS, consensus_of, units_of

MEMORY = 20  # Periods of a series' own surprises that its bias is judged on.
SKILL_SHARPNESS = 8.0  # An error 9% below the peers doubles the weight.
CASES_AT_ONCE = 500


class _Reading(NamedTuple):
    """The signals of several cases. `divisor` takes their sections to the window's scale."""

    steps: np.ndarray  # (3, cases, seats) from equal weights to robust, to fresh, to skilled
    divisor: np.ndarray
    signals: np.ndarray  # (cases, signals), in the order of PRIORS
    typical_error: np.ndarray


def outlooks(panel: Panel, cases: Cases, settings: FitSettings) -> list[Outlook]:
    """An outlook for each case. Each measure is a pool of its own."""
    measures = np.array([measure for _, measure in panel.names])[panel.series]
    found: dict[int, Outlook] = {}
    for measure in np.unique(measures[cases.period]):
        asked = np.flatnonzero(measures[cases.period] == measure)
        settled = (measures == measure) & (panel.release != NEVER) & panel.history.has_consensus
        pool = _Pool(panel, settings)
        answers = pool.walk(np.flatnonzero(settled), cases.take(asked))
        found |= {int(asked[case]): outlook for case, outlook in answers.items()}
    return [found[case] for case in range(len(cases.period))]


class _Pool:
    def __init__(self, panel: Panel, settings: FitSettings) -> None:
        self.panel, self.settings = panel, settings
        self.records, self.lessons = Records(panel.roster.identified), Lessons()
        # Each released period's fresh consensus and dispersion, in the user's units.
        self.fresh = np.ones(len(panel.actual))
        self.dispersion = np.zeros(len(panel.actual))

    def walk(self, periods: np.ndarray, asked: Cases) -> dict[int, Outlook]:
        panel = self.panel
        past = make_cases(
            panel, panel.history, periods, panel.release[periods] - 1, self.settings.window
        )
        released_in, asked_in = _month(panel.release[periods]), _month(asked.as_of)
        answers: dict[int, Outlook] = {}
        for month in range(np.concatenate([released_in, asked_in]).min(), asked_in.max() + 1):
            released = [past.take(some) for some in _batches(released_in == month)]
            sections = [self._remember(cases) for cases in released]
            wanted = _batches(asked_in == month)
            if released or wanted:
                lesson = self.lessons.learn()
                for some in wanted:
                    answers |= zip(some, self._answer(asked.take(some), lesson), strict=True)
                self._learn(released, sections, lesson)
            self.records.close_month()
        return answers

    def _section(self, estimates: Estimates, cases: Cases) -> Section:
        roster, half_life = self.panel.roster, self.settings.half_life
        return read_section(estimates, roster, cases.period, cases.logs, half_life)

    def _remember(self, cases: Cases) -> Section:
        section = self._section(self.panel.history, cases)
        fresh = section.mean + (section.fresh * section.deviations).sum(axis=1)
        np.exp(fresh, out=fresh, where=cases.logs)
        self.fresh[cases.period] = fresh
        self.dispersion[cases.period] = section.dispersion * np.where(cases.logs, fresh, 1)
        return section

    def _learn(self, released: list[Cases], sections: list[Section], lesson: Lesson) -> None:
        surprises = []
        for cases, section in zip(released, sections, strict=True):
            reading = self._read(self.panel.history, cases, section)
            actual = self.panel.actual[cases.period]
            surprises.append(_gap(actual, section.mean, cases.logs))
            signals = reading.signals / reading.typical_error[:, None]
            outcomes = surprises[-1] / reading.divisor / reading.typical_error
            self.lessons.add(signals, outcomes, outcomes - signals @ lesson.coefficients)
        # Only now, so that no signal of this month has seen an outcome of this month.
        for section, surprise in zip(sections, surprises, strict=True):
            self.records.add(section, surprise)

    def _read(self, estimates: Estimates, cases: Cases, section: Section) -> _Reading:
        panel = self.panel
        divisor = np.where(cases.logs, 1.0, units_of(panel, cases, estimates, self.settings))
        history = make_cases(panel, estimates, cases.period, cases.as_of, MEMORY).history
        actuals, fresh, logs = panel.actual[history], self.fresh[history], cases.logs[:, None]
        known = (history >= 0) & (~logs | ((actuals > 0) & (fresh > 0)))
        actuals, fresh = np.where(known, actuals, 1.0), np.where(known, fresh, 1.0)
        ratios = np.where(logs, actuals, 1.0) / np.where(logs, fresh, 1.0)
        dispersion = section.dispersion / divisor
        track = read_track(
            np.where(logs, np.log(ratios), (actuals - fresh) / divisor[:, None]),
            self.dispersion[history] / np.where(logs, fresh, divisor[:, None]),
            known,
            dispersion,
        )

        skill = self.records.skill(section.analysts)
        skilled = normalised(section.fresh * np.exp(SKILL_SHARPNESS * skill))
        steps = np.diff([section.equal, section.robust, section.fresh, skilled], axis=0)
        signals = [
            *(steps * section.deviations).sum(axis=2) / divisor,
            -(skilled * self.records.bias(section.analysts)).sum(axis=1) * dispersion,
            track.supported_bias,
            track.bias - track.supported_bias,
            track.typical_error,
            track.last_surprise,
        ]
        return _Reading(steps, divisor, np.column_stack(signals), track.typical_error)

    def _answer(self, cases: Cases, lesson: Lesson) -> list[Outlook]:
        targets = self.panel.targets
        section = self._section(targets, cases)
        reading = self._read(targets, cases, section)
        parts = reading.signals * lesson.coefficients
        steps = reading.steps
        weights = section.equal + np.tensordot(lesson.coefficients[: len(steps)], steps, 1)
        weights = normalised(weights.clip(0))
        # Where the lesson is to go further than any weights can, the rest becomes a shift.
        reached = (weights * section.deviations).sum(axis=1) / reading.divisor
        shifts = {
            "beyond the weights": parts[:, : len(steps)].sum(axis=1) - reached,
            **dict(list(zip(PRIORS, parts.T, strict=True))[len(steps) :]),
        }
        consensus = consensus_of(targets, cases.period, cases.logs, self.settings)
        hurdle = _gap(consensus, section.mean, cases.logs) / reading.divisor
        p_beat = lesson.share_above((hurdle - parts.sum(axis=1)) / reading.typical_error)
        low, high = lesson.interval()
        return [
            Outlook(
                weights=weights[case, section.present[case]].round(DECIMALS),
                shifts={name: _rounded(shift[case]) for name, shift in shifts.items()},
                below=_rounded(-low * typical_error),
                above=_rounded(high * typical_error),
                p_beat=round(float(p_beat[case]), 6),
                lessons=lesson.cases,
            )
            for case, typical_error in enumerate(reading.typical_error)
        ]


def _gap(values: np.ndarray, mean: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Values in the user's units, as deviations from a section's mean.

    A value that is not positive has no log, and counts as a collapse to a hundredth.
    """
    logged = np.log(values, out=mean - np.log(100), where=values > 0)
    return np.where(logs, logged, values) - mean


def _month(days: np.ndarray) -> np.ndarray:
    return days.astype("M8[D]").astype("M8[M]").astype(int)


def _batches(chosen: np.ndarray) -> list[np.ndarray]:
    indexes = np.flatnonzero(chosen)
    return [indexes[at : at + CASES_AT_ONCE] for at in range(0, len(indexes), CASES_AT_ONCE)]


def _rounded(value: float) -> float:
    return round(float(value), DECIMALS) + 0.0
