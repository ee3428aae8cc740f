"""Which past periods a backtest forecasts."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from forecomb.windows.calendar import was_target
from forecomb.windows.cases import RENAMED, Cases, Skipped, make_cases, same_history, window_of
from forecomb.windows.horizons import as_they_stood, at_horizon
from forecomb.windows.panel import NEVER, Panel
from forecomb.windows.periods import span_of

# A full window of halves or years is more than most companies have, so a fold needs only these.
ENOUGH_PERIODS = {"half": 6, "year": 4}


def at_lead(panel: Panel, lead: int, horizon: int = 1) -> Panel:
    """A panel whose targets are as on the eve, with them as at that lead and horizon instead."""
    if lead == horizon == 1:
        return panel
    released = np.flatnonzero(panel.release != NEVER)
    return replace(panel, targets=as_they_stood(panel, released, horizon, lead).estimates)


def fold_cases(
    panel: Panel, series: Iterable[int], window: int, lead: int = 1, horizon: int = 1
) -> tuple[Cases, Skipped]:
    """Each released period that had a full window and that horizon, `lead` days before a release.

    That is its own release at horizon 1, the release before its own at horizon 2, and so on.
    """
    wanted, next_period = set(series), panel.next_periods(horizon)
    on_the_eve, day = lead == horizon == 1, panel.release[next_period] - lead
    estimated = panel.targets.has_consensus | (panel.history.has_consensus & (not on_the_eve))
    periods = np.flatnonzero((next_period >= 0) & estimated)
    needed = [min(window, ENOUGH_PERIODS.get(span_of(name), window)) for _, name in panel.names]
    history, _ = window_of(at_horizon(panel, horizon), periods, day[periods], window)
    periods = periods[(history >= 0).sum(axis=1) >= np.array(needed, int)[panel.series[periods]]]
    owner = panel.series[periods]
    skipped = {each: _too_short(needed[each], horizon) for each in wanted - set(owner.tolist())}
    folded = was_target(panel, periods, day[periods], horizon)
    for each, count in zip(*np.unique(owner[~folded], return_counts=True), strict=True):
        skipped[int(each)] = _no_fold(int(count), lead, horizon)
    periods, repeated = _without_repeats(panel, periods[folded])
    periods = periods[np.isin(panel.series[periods], list(wanted))]
    next_end = panel.period_end[next_period[periods]]
    cases = make_cases(panel, periods, day[periods], window, horizon, next_end)
    return cases, {each: why for each, why in (skipped | repeated).items() if each in wanted}


def _too_short(needed: int, horizon: int) -> str:
    if horizon == 1:
        return f"a backtest needs {needed + 1} released periods with estimates"
    return (
        f"a backtest at horizon {horizon} needs {needed + horizon} released periods with dated "
        "estimates from that far ahead"
    )


def _no_fold(count: int, lead: int, horizon: int) -> str:
    if lead == horizon == 1:
        return f"no fold for {count} of its periods, released late or out of order"
    if horizon == 1:
        return (
            f"no fold for periods that, {lead} days before their release, were not yet the "
            "target, had no estimate, or had one with an assumed date"
        )
    return (
        f"no fold for periods that, on the fold's day, were not yet at horizon {horizon}, had no "
        "estimate, or had one with an assumed date"
    )


def _without_repeats(panel: Panel, periods: np.ndarray) -> tuple[np.ndarray, Skipped]:
    """One fold for a period that several tickers have: the original's, if it has one."""
    originals = panel.original[periods]
    order = np.lexsort([originals != periods, originals])
    _, first, group = np.unique(originals[order], return_index=True, return_inverse=True)
    counted = np.empty(len(order), dtype=int)
    counted[order] = order[first][group]
    kept, owner = counted == np.arange(len(order)), panel.series[periods]
    skipped = {
        int(each): f"{same_history(panel, other)}, so their shared periods count once. {RENAMED}"
        for each, other in zip(owner[~kept], owner[counted[~kept]], strict=True)
    }
    return periods[kept], skipped
