"""Which shorter periods make up a year or a half, and which of them are still open on a day."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecomb.measures import Measure, Span
from forecomb.windows.calendar import choose_targets
from forecomb.windows.cases import Cases, make_cases
from forecomb.windows.coding import last_half, paired
from forecomb.windows.panel import NEVER, Panel

QUARTER_DAYS = 365.25 / 4
MOST_PARTS = Span.YEAR.quarters
# A part may end this many days off an even split, as in a 53-week year of 12, 12, 12 and 17 weeks.
SLACK_DAYS = 30
SHORTEST = 0.85  # Under this share of its span, a period is a month or a change of fiscal year.
FURTHEST_HORIZON = 8  # Next year's last quarter. Later years are forecast without their quarters.


def measures_of_parts(measure: str) -> list[str]:
    """The measures that add up to this one, shortest first: eps and eps-half for eps-year."""
    whole = Measure.parse(measure)
    shorter = (span for span in Span if span.quarters < whole.span.quarters)
    return [str(Measure(whole.name, span)) for span in shorter if whole.adds_up]


class Parts(NamedTuple):
    """The parts of several whole periods, each as known on its day."""

    periods: np.ndarray  # (wholes, MOST_PARTS) newest first; -1 for one that is missing or spare
    needed: np.ndarray  # (wholes,) how many make the whole: 4 or 2
    released: np.ndarray  # (wholes, MOST_PARTS)

    def take(self, chosen: np.ndarray) -> "Parts":
        return Parts(*(column[chosen] for column in self))

    @property
    def complete(self) -> np.ndarray:
        return (self.periods >= 0).sum(axis=1) == self.needed

    @property
    def open(self) -> np.ndarray:
        return (self.periods >= 0) & ~self.released


class PartFinder:
    """Matches a ticker's periods by their ends. A part counts from its first estimate or actual."""

    def __init__(self, panel: Panel) -> None:
        self._panel, self._keys = panel, paired(panel.series, panel.period_end)
        self._first_seen = panel.release.copy()
        np.minimum.at(self._first_seen, panel.estimate_days >> 32, last_half(panel.estimate_days))
        index = {name: series for series, name in enumerate(panel.names)}
        shorter = {measure: measures_of_parts(measure) for measure in {m for _, m in panel.names}}
        # For each series, that of its quarters and that of its halves, or -1.
        self._shorter = np.full((len(panel.names), 2), -1)
        self._quarters = np.ones(len(panel.names), dtype=int)
        for series, (ticker, measure) in enumerate(panel.names):
            for column, each in enumerate(shorter[measure]):
                self._shorter[series, column] = index.get((ticker, each), -1)
                self._quarters[series] = Measure.parse(measure).span.quarters

    def parts(self, wholes: np.ndarray, as_of: np.ndarray) -> Parts:
        """Each period's quarters; or its halves, if only those are complete."""
        quarters, halves = (self._of_length(length, wholes, as_of) for length in (1, 2))
        use_halves = halves.complete & ~quarters.complete
        for column, of_halves in zip(quarters, halves, strict=True):
            column[use_halves] = of_halves[use_halves]
        return quarters

    def _of_length(self, quarters: int, wholes: np.ndarray, as_of: np.ndarray) -> Parts:
        panel, place = self._panel, np.arange(MOST_PARTS)
        length = self._quarters[panel.series[wholes]]
        needed = np.maximum(length // quarters, 2)
        series = self._shorter[panel.series[wholes], quarters - 1, None]
        ends = panel.period_end[wholes, None] - (place * quarters * QUARTER_DAYS).astype(int)
        periods, days = self._nearest(paired(series, ends)), as_of[:, None].repeat(MOST_PARTS, 1)
        found = (periods >= 0) & (place < needed[:, None]) & (self._first_seen[periods] <= days)
        found[found] = self._is_full_length(periods[found], days[found], quarters)
        found &= self._is_full_length(wholes, as_of, length)[:, None]
        return Parts(np.where(found, periods, -1), needed, found & (panel.release[periods] <= days))

    def _nearest(self, keys: np.ndarray) -> np.ndarray:
        """The period of the same series whose end is nearest to each key's, or -1."""
        after = self._keys.searchsorted(keys).clip(max=len(self._keys) - 1)
        before = (after - 1).clip(0)
        nearest = np.where(keys - self._keys[before] <= self._keys[after] - keys, before, after)
        return np.where(np.abs(self._keys[nearest] - keys) <= SLACK_DAYS, nearest, -1)

    def _is_full_length(
        self, periods: np.ndarray, as_of: np.ndarray, quarters: np.ndarray | int
    ) -> np.ndarray:
        panel = self._panel
        last = panel.latest(periods, as_of, np.ones(len(panel.series), dtype=bool), 1)[:, 0]
        days = panel.period_end[periods] - panel.period_end[last]
        return (last < 0) | (days >= SHORTEST * quarters * QUARTER_DAYS)


def open_cases(
    panel: Panel, wholes: Cases, parts: Parts, window: int
) -> tuple[Panel, Cases, np.ndarray]:
    """The cases of the open parts, each on the day of its whole, and a panel of their estimates.

    The array, shaped like `parts.periods`, marks the parts that have a case. A part has none if a
    live run would not forecast it: it has no estimates, or was passed over for want of an actual.
    No two of the wholes may share a part.
    """
    asked = parts.open & parts.complete[:, None]
    periods, as_of = parts.periods[asked], wholes.as_of[np.nonzero(asked)[0]]
    estimated = panel.targets.has_consensus
    # In a backtest, the panel has each part's estimates as on the day of its own fold.
    if (panel.release[wholes.period] != NEVER).any():
        days = panel.eves()
        days[periods] = as_of
        rows = panel.read_earlier(np.sort(periods), days[np.sort(periods)])
        panel = replace(panel, targets=panel.screen.estimates(rows, days))
        estimated = estimated | panel.history.has_consensus | panel.targets.has_consensus
    choice = choose_targets(panel, estimated, panel.series[periods], as_of, FURTHEST_HORIZON)
    is_target = choice.by_horizon == periods[:, None]
    kept = is_target.any(axis=1) & ~choice.stopped & panel.targets.has_consensus[periods]
    asked[asked] = kept
    horizon, next_end = is_target[kept].argmax(axis=1) + 1, choice.next_end[kept]
    return panel, make_cases(panel, periods[kept], as_of[kept], window, horizon, next_end), asked
