"""What a run may replace, so that a narrow one leaves the other methods' figures alone."""

from typing import NamedTuple

from forecomb.fitting.plan import Plan
from forecomb.fitting.registry import YARDSTICKS
from forecomb.settings import FitSettings, Settings, values_of
from forecomb.store import boards
from forecomb.store.database import Database
from forecomb.store.predictions import Run
from forecomb.version import VERSION

_TRIAL_REMARK = (
    "This is a trial, with a board of its own: the scoreboard was made with other settings or by "
    "another version. To replace the scoreboard, leave out --methods and --tickers."
)


class Scope(NamedTuple):
    """A run's mode and methods. A `study` replaces the whole board."""

    mode: str
    study: bool
    methods: list[str]
    remark: str = ""


def backtest_scope(
    database: Database,
    settings: Settings,
    selected: list[str],
    tickers: list[str],
    lead: int,
    horizon: int,
) -> Scope:
    """`selected` are the methods that the settings name and the yardsticks, or else all."""
    study, named = boards.study(database, lead, horizon), settings.methods
    if study is None or not study.tickers:
        return Scope("backtest", True, selected)
    all_methods = not named or set(study.methods) <= {*selected, *boards.methods_off(database)}
    all_tickers = not tickers or set(study.tickers) <= set(tickers)
    # A first look at some other method on a few tickers does not tie later backtests to it.
    after_first_look = study.named_tickers and "auto" not in study.methods and not tickers
    if (all_methods and all_tickers) or after_first_look:
        return Scope("backtest", True, selected)
    if _comparable_by(settings) != study.comparable_by:
        return Scope("trial", False, selected, _TRIAL_REMARK)
    if all_methods:
        return Scope("backtest", False, selected)
    # The yardsticks' folds define the board's cases, so only a run of every method refits them.
    return Scope("backtest", False, [m for m in selected if m in named or m not in YARDSTICKS])


def held_keys(
    database: Database, settings: Settings, run: Run, plan: Plan, methods: list[str]
) -> set[str]:
    """The fit keys of yardsticks that this live run must not store.

    Every run fits the yardsticks. A run of one method with other settings would therefore replace
    those against which the other methods' standing forecasts are measured.
    """
    if run.mode != "live" or not settings.methods or "auto" in methods:
        return set()
    held, keys = boards.targets_of_others(database, run, _comparable_by(settings), methods), set()
    for case in range(len(plan.keys)) if held else ():
        target = plan.target(case)
        if (target.ticker, target.measure, target.period_end) in held:
            keys |= {
                key
                for key, combiner in plan.keys[case].items()
                if combiner.name in YARDSTICKS and combiner.name not in settings.methods
            }
    return keys


def _comparable_by(settings: Settings) -> str:
    return boards.comparable_by(VERSION, values_of(settings, FitSettings))
