"""Work out every signal of a case from the periods that its measure has released so far."""

from typing import NamedTuple

import numpy as np

from forecomb.auto.analyst_records import CAP, AnalystRecords, Records
from forecomb.auto.crowds import CrowdRecord, sized_by_guess
from forecomb.auto.history import History
from forecomb.auto.inputs import Inputs
from forecomb.auto.peers import Peers, read_peers
from forecomb.auto.priors import SIGNALS, WEIGHTINGS, first_dispersion
from forecomb.auto.surprises import Surprises
from forecomb.windows.panel import Panel

SKILL_SHARPNESS, POOLED_SHARPNESS = 7.0, 4.0  # Log weight for each unit of skill.
PUBLISHED_REACH = (
    3.0  # The gap to the published consensus is capped at this many typical surprises.
)
MARKET_SHRINKAGE = 5.0  # The market's mean residual is shrunk as if by this many residuals of zero.
LARGEST_RESIDUAL = 2.0  # In typical surprises.
NEWS_ERROR = 0.1  # After news, the expected error grows by this share of the estimates' move.


class Reading(NamedTuple):
    """Intermediate results for several cases, which both `signals` and `add` start from."""

    inputs: Inputs
    peers: Peers
    surprises: Surprises
    records: Records
    deviations: np.ndarray  # (rows,) each estimate minus the mean under the fresh weights
    distances: np.ndarray  # (rows,) the same in dispersions, capped
    freshness: np.ndarray  # (cases,) how far the fresh weights move the centre
    published: np.ndarray  # (cases,) the capped gap to the published consensus


class Signals(NamedTuple):
    values: np.ndarray  # (cases, signals) in typical surprises, in the order of SIGNALS
    spread: np.ndarray  # (cases,) the expected size of the error, in the user's units
    steps: list[np.ndarray]  # For each of WEIGHTINGS, its change to the weights: (rows,)
    peers: Peers
    typical: np.ndarray  # (cases,) the size of a recent surprise
    guessed: np.ndarray  # (cases,) whether `spread` is too rough to learn the errors' size from


class SignalReader:
    """Reads one measure's cases, a month at a time.

    A series' own past counts from the day of each release. The analysts' records and the market's
    surprises change only between months, so one release does not change every other company's
    forecast.
    """

    def __init__(self, panel: Panel, measure: str, released: np.ndarray, half_life: float) -> None:
        self._panel, self._half_life, self._guess = panel, half_life, first_dispersion(measure)
        self._history = History(panel)
        sizes = np.diff(panel.history.start)
        released_rows = np.repeat(np.isin(np.arange(len(sizes)), released), sizes)
        self.records = AnalystRecords(
            np.repeat(panel.series[released], sizes[released]),
            panel.history.analyst[released_rows],
            panel.roster.identified,
        )
        self.crowd = CrowdRecord()
        self._market, self._this_month = np.zeros(2), np.zeros(2)  # Count and total of residuals.
        self.market_surprise = 0.0

    def read(self, inputs: Inputs) -> Reading:
        past = self._history.before(inputs)
        peers = read_peers(inputs, past, self._guess, self._half_life)
        groups, case = peers.groups, peers.groups.case
        records = self.records.of(self._panel.series[inputs.period][case], inputs.analyst)
        deviations = inputs.value - groups.total(peers.fresh * inputs.value)[case]
        distances = (deviations / peers.dispersion[case]).clip(-CAP, CAP)
        freshness = groups.total((peers.fresh - peers.robust) * deviations)
        surprises = Surprises(past, peers, peers.centre + freshness, self._panel.horizon)
        reach = PUBLISHED_REACH * surprises.typical
        published = peers.published_gap.clip(-reach, reach)
        return Reading(
            inputs, peers, surprises, records, deviations, distances, freshness, published
        )

    def signals(self, reading: Reading) -> Signals:
        inputs, peers, surprises, records, deviations, distances, freshness, published = reading
        groups, typical = peers.groups, surprises.typical
        skilled = groups.normalised(peers.fresh * np.exp(SKILL_SHARPNESS * records.skill))
        pooled = groups.normalised(skilled * np.exp(POOLED_SHARPNESS * records.pooled_skill))
        steps = {"skill": skilled - peers.fresh, "pooled skill": pooled - skilled}
        found = {name: groups.total(step * deviations) for name, step in steps.items()}
        steps["freshness"] = peers.fresh - peers.robust
        departures = (distances - records.bias) * records.foresight
        found |= surprises.signals() | {
            "freshness": freshness,
            "median": peers.to_median,
            "personal bias": -groups.total(pooled * records.bias) * peers.dispersion,
            "foresight": groups.total(peers.fresh * departures) * typical,
            "published": published,
            "rising consensus": np.minimum(inputs.rise, typical),
            "market bias": typical,
            "market surprises": self.market_surprise * typical,
        }
        return Signals(
            values=np.column_stack([found[name] for name in SIGNALS]) / typical[:, None],
            spread=np.hypot(surprises.spread(), NEWS_ERROR * peers.news),
            steps=[steps[name] for name in WEIGHTINGS],
            peers=peers,
            typical=typical,
            guessed=sized_by_guess(groups.sizes, (inputs.earlier >= 0).sum(axis=1)),
        )

    def add(self, reading: Reading) -> None:
        """Record the actuals of cases that were just read, at most one for each series."""
        inputs, peers, typical = reading.inputs, reading.peers, reading.surprises.typical
        actuals, groups, case = self._panel.actual[inputs.period], peers.groups, peers.groups.case
        surprises = actuals - (peers.centre + reading.freshness) - reading.published / 2
        residuals = (surprises - reading.surprises.bias) / typical
        residuals = residuals.clip(-LARGEST_RESIDUAL, LARGEST_RESIDUAL)
        self._history.add(
            inputs.period,
            actuals=actuals,
            surprises=surprises,
            sizes=peers.size,
            own_dispersions=peers.own_dispersion,
            dispersions=np.where(peers.measured, peers.dispersion / peers.size, np.nan),
            changes=reading.surprises.change,
            residuals=residuals,
        )
        trains = self._panel.trains[inputs.period]
        self._this_month += trains.sum(), residuals[trains].sum()
        self.crowd.add(self._panel.series[inputs.period][trains], groups.sizes[trains])

        # Remove each analyst's personal bias before judging skill: another signal corrects for it.
        personal_bias = reading.records.bias
        errors = np.abs(inputs.value - personal_bias * peers.dispersion[case] - actuals[case])
        skill = groups.total(peers.robust * errors)[case] - errors
        entries = (
            self._panel.series[inputs.period][case],
            inputs.analyst,
            trains[case],
            skill / (typical + peers.dispersion / 2)[case],
            reading.distances,
            reading.distances - personal_bias,
            residuals[case],
        )
        compared = peers.standing & ~np.isnan(peers.own_dispersion)[case]
        self.records.add(*(entry[compared] for entry in entries))

    def close_month(self) -> None:
        self.records.close_month()
        self.crowd.close_month()
        self._market, self._this_month = (self._market + self._this_month) / 2, np.zeros(2)
        self.market_surprise = self._market[1] / (self._market[0] + MARKET_SHRINKAGE)
