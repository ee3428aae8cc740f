"""Walk through the market a month at a time, forecasting each period before learning from it.

What is pooled across series changes only between months. So a forecast depends on nothing dated
after its case, and one company's release does not refit all the others the next morning.
"""

from typing import NamedTuple

import numpy as np

from forecomb.auto.analyst_records import AnalystRecords
from forecomb.auto.calibration import PRIORS, Calibration, TrainingSet
from forecomb.auto.peers import Peers, normalised, read_peers
from forecomb.auto.surprises import read_surprises
from forecomb.combiners.base import PooledForecast
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases, make_cases
from forecomb.windows.panel import NEVER, Estimates, Panel
from forecomb.windows.target import DECIMALS, consensus_of, units_of
from forecomb.windows.ticks import hurdle_of, ticks_of

MEMORY = 20  # Periods of a series' own surprises that its bias is judged on.
SKILL_SHARPNESS = 8.0  # An error 9% below the peers doubles the weight.
CASES_AT_ONCE = 500


class _Signals(NamedTuple):
    """The signals of several cases. `divisor` takes their deviations to the window's scale."""

    steps: np.ndarray  # (3, cases, analysts) from equal weights to robust, to fresh, to skilled
    divisor: np.ndarray
    signals: np.ndarray  # (cases, signals), in the order of PRIORS
    typical_error: np.ndarray


def pooled_forecasts(
    panel: Panel, cases: Cases, settings: FitSettings
) -> list[PooledForecast | None]:
    """One for each case with analysts. Each measure is a pool of its own."""
    measures = np.array([measure for _, measure in panel.names])[panel.series]
    found: dict[int, PooledForecast] = {}
    covered = panel.targets.has_analysts[cases.period]
    for measure in np.unique(measures[cases.period[covered]]):
        asked = np.flatnonzero((measures[cases.period] == measure) & covered)
        settled = (measures == measure) & (panel.release != NEVER) & panel.usable
        pool = _Pool(panel, settings)
        answers = pool.walk(np.flatnonzero(settled & panel.history.has_analysts), cases.take(asked))
        found |= {int(asked[case]): pooled for case, pooled in answers.items()}
    return [found.get(case) for case in range(len(cases.period))]


class _Pool:
    def __init__(self, panel: Panel, settings: FitSettings) -> None:
        self.panel, self.settings = panel, settings
        self.records, self.training = AnalystRecords(panel.roster.identified), TrainingSet()
        # Each released period's fresh consensus and dispersion, in the user's units.
        self.fresh = np.ones(len(panel.actual))
        self.dispersion = np.zeros(len(panel.actual))

    def walk(self, periods: np.ndarray, asked: Cases) -> dict[int, PooledForecast]:
        panel = self.panel
        past = make_cases(
            panel, panel.history, periods, panel.release[periods] - 1, self.settings.window
        )
        released_in, asked_in = _month(panel.release[periods]), _month(asked.as_of)
        answers: dict[int, PooledForecast] = {}
        for month in range(np.concatenate([released_in, asked_in]).min(), asked_in.max() + 1):
            released = [past.take(some) for some in _batches(released_in == month)]
            for cases in released:
                self._remember(cases)
            learnt = (released_in == month) & panel.trains[periods]
            released = [past.take(some) for some in _batches(learnt)]
            peer_groups = [self._peers(panel.history, cases) for cases in released]
            wanted = _batches(asked_in == month)
            if released or wanted:
                calibration = self.training.learn()
                for some in wanted:
                    answers |= zip(some, self._answer(asked.take(some), calibration), strict=True)
                self._learn(released, peer_groups, calibration)
            self.records.close_month()
        return answers

    def _peers(self, estimates: Estimates, cases: Cases) -> Peers:
        roster, half_life = self.panel.roster, self.settings.half_life
        return read_peers(estimates, roster, cases.period, cases.logs, half_life)

    def _remember(self, cases: Cases) -> None:
        peers = self._peers(self.panel.history, cases)
        fresh = peers.mean + (peers.fresh * peers.deviations).sum(axis=1)
        np.exp(fresh, out=fresh, where=cases.logs)
        self.fresh[cases.period] = fresh
        self.dispersion[cases.period] = peers.dispersion * np.where(cases.logs, fresh, 1)

    def _learn(
        self, released: list[Cases], peer_groups: list[Peers], calibration: Calibration
    ) -> None:
        surprises = []
        for cases, peers in zip(released, peer_groups, strict=True):
            found = self._read(self.panel.history, cases, peers)
            actual = self.panel.actual[cases.period]
            surprises.append(_gap(actual, peers.mean, cases.logs))
            signals = found.signals / found.typical_error[:, None]
            outcomes = surprises[-1] / found.divisor / found.typical_error
            self.training.add(signals, outcomes, outcomes - signals @ calibration.coefficients)
        # Only now, so that no signal of this month has seen an outcome of this month.
        for peers, surprise in zip(peer_groups, surprises, strict=True):
            self.records.add(peers, surprise)

    def _read(self, estimates: Estimates, cases: Cases, peers: Peers) -> _Signals:
        panel = self.panel
        divisor = np.where(cases.logs, 1.0, units_of(panel, cases, estimates, self.settings))
        history = make_cases(panel, estimates, cases.period, cases.as_of, MEMORY).history
        actuals, fresh, logs = panel.actual[history], self.fresh[history], cases.logs[:, None]
        known = (history >= 0) & panel.history.has_analysts[history]
        known &= ~logs | ((actuals > 0) & (fresh > 0))
        actuals, fresh = np.where(known, actuals, 1.0), np.where(known, fresh, 1.0)
        ratios = np.where(logs, actuals, 1.0) / np.where(logs, fresh, 1.0)
        dispersion = peers.dispersion / divisor
        past_surprises = read_surprises(
            np.where(logs, np.log(ratios), (actuals - fresh) / divisor[:, None]),
            self.dispersion[history] / np.where(logs, fresh, divisor[:, None]),
            known,
            dispersion,
        )

        skill = self.records.skill(peers.analysts)
        skilled = normalised(peers.fresh * np.exp(SKILL_SHARPNESS * skill))
        steps = np.diff([peers.equal, peers.robust, peers.fresh, skilled], axis=0)
        signals = [
            *(steps * peers.deviations).sum(axis=2) / divisor,
            -(skilled * self.records.bias(peers.analysts)).sum(axis=1) * dispersion,
            past_surprises.supported_bias,
            past_surprises.bias - past_surprises.supported_bias,
            past_surprises.typical_error,
            past_surprises.last_surprise,
        ]
        return _Signals(steps, divisor, np.column_stack(signals), past_surprises.typical_error)

    def _answer(self, cases: Cases, calibration: Calibration) -> list[PooledForecast]:
        targets = self.panel.targets
        peers = self._peers(targets, cases)
        found = self._read(targets, cases, peers)
        parts = found.signals * calibration.coefficients
        steps = found.steps
        weights = peers.equal + np.tensordot(calibration.coefficients[: len(steps)], steps, 1)
        weights = normalised(weights.clip(0))
        # Where the coefficients go further than any weights can, the rest becomes a shift.
        reached = (weights * peers.deviations).sum(axis=1) / found.divisor
        shifts = {
            "beyond the weights": parts[:, : len(steps)].sum(axis=1) - reached,
            **dict(list(zip(PRIORS, parts.T, strict=True))[len(steps) :]),
        }
        consensus = consensus_of(targets, cases.period, cases.logs, self.settings)
        consensus = hurdle_of(consensus, ticks_of(self.panel, cases.period, cases.as_of))
        hurdle = _gap(consensus, peers.mean, cases.logs) / found.divisor
        p_beat = calibration.share_above((hurdle - parts.sum(axis=1)) / found.typical_error)
        low, high = calibration.interval()
        return [
            PooledForecast(
                weights=weights[case, peers.present[case]].round(DECIMALS),
                shifts={name: _rounded(shift[case]) for name, shift in shifts.items()},
                below=_rounded(-low * typical_error),
                above=_rounded(high * typical_error),
                p_beat=round(float(p_beat[case]), 6),
                training_cases=calibration.cases,
            )
            for case, typical_error in enumerate(found.typical_error)
        ]


def _gap(values: np.ndarray, mean: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Values in the user's units, as deviations from the peers' mean.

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
