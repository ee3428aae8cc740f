"""Which period is forecast on which date, and from which history."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from forecomb.windows.choice import choose_targets
from forecomb.windows.panel import NEVER, Estimates, Panel

Skipped = dict[int, str]  # Series, and why it has no case (or fewer than it might).
RENAMED = "If it has a new name, load a `renamed` event"


class Cases(NamedTuple):
    """Targets to forecast, as indexes of a panel's periods."""

    period: np.ndarray  # (cases,)
    as_of: np.ndarray  # (cases,)
    history: np.ndarray  # (cases, window) oldest first, padded in front with -1
    logs: np.ndarray  # (cases,) whether every value is positive, so that logs can be taken

    def take(self, chosen: np.ndarray) -> "Cases":
        return Cases(*(column[chosen] for column in self))


def make_cases(
    panel: Panel, targets: Estimates, periods: np.ndarray, as_of: np.ndarray, window: int
) -> Cases:
    history = panel.latest(periods, as_of, panel.usable, window, panel.longest_gap)
    positive = panel.history.positive & (panel.actual > 0)
    logs = targets.positive[periods] & (positive[history] | (history < 0)).all(axis=1)
    return Cases(periods, as_of, history, logs)


def fold_cases(panel: Panel, series: Iterable[int], window: int) -> tuple[Cases, Skipped]:
    """Each released period that had a full window and was the target on the eve of its release."""
    series = list(series)
    periods = np.flatnonzero((panel.release != NEVER) & panel.targets.has_consensus)
    cases = make_cases(panel, panel.targets, periods, panel.release[periods] - 1, window)
    cases = cases.take(cases.history[:, 0] >= 0)
    owner = panel.series[cases.period]
    skipped = dict.fromkeys(
        set(series) - set(owner.tolist()),
        f"a backtest needs {window + 1} released periods with estimates",
    )
    targets, _, stopped = choose_targets(panel, owner, cases.as_of)
    was_target = (targets == cases.period) & ~stopped
    for each, count in zip(*np.unique(owner[~was_target], return_counts=True), strict=True):
        skipped[int(each)] = f"no fold for {count} of its periods, released late or out of order"
    cases, repeated = _without_repeats(panel, cases.take(was_target))
    wanted = set(series)
    reasons = {each: why for each, why in (skipped | repeated).items() if each in wanted}
    return cases.take(np.isin(panel.series[cases.period], series)), reasons


def same_history(panel: Panel, other: int) -> str:
    return f"the same history as {panel.names[other][0]}"


def _without_repeats(panel: Panel, cases: Cases) -> tuple[Cases, Skipped]:
    """One fold for a period that several tickers have: the original's, if it has one."""
    originals = panel.original[cases.period]
    order = np.lexsort([originals != cases.period, originals])
    _, first, group = np.unique(originals[order], return_index=True, return_inverse=True)
    counted = np.empty(len(order), dtype=int)
    counted[order] = order[first][group]
    kept, owner = counted == np.arange(len(order)), panel.series[cases.period]
    skipped = {
        int(each): f"{same_history(panel, other)}, so their shared periods count once. {RENAMED}"
        for each, other in zip(owner[~kept], owner[counted[~kept]], strict=True)
    }
    return cases.take(kept), skipped
