"""Which periods are forecast on a day, and which series have stopped or been renamed."""

from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from forecomb.measures import EPS, Measure
from forecomb.months import to_date
from forecomb.windows.calendar import choose_targets
from forecomb.windows.cases import RENAMED, Cases, Skipped, make_cases, same_history
from forecomb.windows.panel import NEVER, Panel

NO_TARGET = "no estimates for a period after the latest release"
NEXT_HAS_NO_ESTIMATES = "its next release is for {}, on {}, and that period has no estimates"
NOT_NEXT = "an earlier period is still to be released, and has no estimates: load them"
REPORTED = "the company has released this period's EPS, but this actual is missing: load it"
OVERDUE = "long overdue, so it is taken to have stopped reporting"
ALL_OVERDUE = (
    "long overdue, as is all the data, so its forecast is stored but is not upcoming. "
    "Pass --as-of to see an earlier day"
)


class Live(NamedTuple):
    cases: Cases
    skipped: Skipped
    doubts: dict[int, list[str]]  # By series.
    review_on: np.ndarray  # By series, the first day on which time alone may change any of this.


def live_cases(
    panel: Panel,
    series: Iterable[int],
    as_of: int,
    window: int,
    delisted: Mapping[int, str],
    unestimated: Mapping[int, tuple[int, int]] = MappingProxyType({}),
    horizons: int = 1,
) -> Live:
    """Each series' targets on one date, up to so many `horizons`.

    `delisted` has the reason for the series that have none. `unestimated` has the period's end and
    the day of a series' first announced release for which there are no estimates.
    """
    everything = np.arange(len(panel.names))
    announced = [
        unestimated[each][0] if each in unestimated else None for each in everything.tolist()
    ]
    days = np.full(len(everything), as_of)
    choice = choose_targets(
        panel, panel.targets.has_consensus, everything, days, horizons, announced
    )
    left_behind, doubts = _duplicates(panel, choice.first, delisted)
    for each in _reported_already(panel, choice.first, as_of):
        doubts.setdefault(each, []).append(REPORTED)
    not_forecast = (
        dict.fromkeys(everything[choice.first < 0].tolist(), NO_TARGET)
        | dict.fromkeys(everything[choice.stopped].tolist(), OVERDUE)
        | left_behind
        | dict(delisted)
    )
    # These series are named as skipped, but their targets are forecast all the same.
    not_upcoming = dict.fromkeys(everything[choice.archived].tolist(), ALL_OVERDUE)
    not_upcoming |= dict.fromkeys(everything[choice.by_horizon[:, 0] < 0].tolist(), NOT_NEXT)
    for each, (end, release) in unestimated.items():
        if end == choice.next_end[each]:
            not_upcoming[each] = NEXT_HAS_NO_ESTIMATES.format(to_date(end), to_date(release))
            choice.review_on[each] = min(choice.review_on[each], release + 1)

    series, reasons = list(series), not_upcoming | not_forecast
    chosen = np.array([each for each in series if each not in not_forecast], dtype=int)
    owner, column = np.nonzero(choice.by_horizon[chosen] >= 0)
    owner = chosen[owner]
    periods = choice.by_horizon[owner, column]
    cases = make_cases(panel, periods, days[owner], window, column + 1, choice.next_end[owner])
    skipped = {each: reasons[each] for each in series if each in reasons}
    return Live(cases, skipped, doubts, choice.review_on)


def _reported_already(panel: Panel, targets: np.ndarray, as_of: int) -> Iterator[int]:
    """The series whose target's EPS is out. Sales may come before earnings, but never after."""
    index = {name: at for at, name in enumerate(panel.names)}
    for series in np.flatnonzero(targets >= 0).tolist():
        ticker, measure = panel.names[series]
        parsed = Measure.parse(measure)
        eps = index.get((ticker, str(Measure(EPS.name, parsed.span))))
        if eps is not None and eps != series and parsed.is_money:
            own = slice(*panel.start[eps : eps + 2])
            same = np.abs(panel.period_end[own] - panel.period_end[targets[series]]) <= 6
            if (same & (panel.release[own] <= as_of)).any():
                yield series


def _duplicates(
    panel: Panel, targets: np.ndarray, delisted: Mapping[int, str]
) -> tuple[Skipped, dict[int, list[str]]]:
    """Of tickers that share a latest release, only the one with the newest data counts.

    The others are skipped if that one has released since, and are otherwise in doubt.
    """
    settled = np.flatnonzero((panel.release != NEVER) & panel.history.has_consensus)
    latest = np.full(len(targets), -1)
    latest[panel.series[settled]] = settled
    groups: dict[int, list[int]] = {}
    for period in np.flatnonzero(panel.original != np.arange(len(panel.original))).tolist():
        original = int(panel.original[period])
        groups.setdefault(original, [original]).append(period)

    def recency(series: int) -> tuple[int, ...]:
        open_target = targets[series] >= 0 and series not in delisted
        newest = panel.targets.newest_day[targets[series]] if open_target else -NEVER
        return panel.period_end[latest[series]], newest, -series

    left_behind, doubts = {}, {}
    for periods in groups.values():
        counted = max(panel.series[periods].tolist(), key=recency)
        for period in periods:
            series = int(panel.series[period])
            if series == counted or latest[series] != period:
                continue
            if recency(counted)[0] > panel.period_end[period]:
                left_behind[series] = f"{same_history(panel, counted)}, which goes on. {RENAMED}"
            else:
                doubts[series] = [f"{same_history(panel, counted)}. {RENAMED}"]
    return left_behind, doubts
