"""What a run may replace, so that a narrow one leaves the other methods' figures alone."""

from typing import NamedTuple

from forecomb.fitting.plan import Plan
from forecomb.fitting.registry import YARDSTICKS
from forecomb.settings import FitSettings, Settings, values_of
from forecomb.store import boards
from forecomb.store.database import Database
from forecomb.store.predictions import Run
from forecomb.version import VERSION

_APART = (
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
    database: Database, settings: Settings, selected: list[str], tickers: list[str], lead: int
) -> Scope:
    """`selected` are the methods that the settings name and the yardsticks, or else all."""
    study, named = boards.study(database, lead), settings.methods
    if study is None or not study.tickers:
        return Scope("backtest", True, selected)
    all_methods = not named or set(study.methods) <= {*selected, *boards.methods_off(database)}
    all_tickers = not tickers or set(study.tickers) <= set(tickers)
    # A first look at some other method on a few tickers does not tie later backtests to it.
    after_first_look = study.named_tickers and "auto" not in study.methods and not tickers
    if (all_methods and all_tickers) or after_first_look:
        return Scope("backtest", True, selected)
    if _recipe(settings) != study.recipe:
        return Scope("trial", False, selected, _APART)
    if all_methods:
        return Scope("backtest", False, selected)
    # The yardsticks mark the board's cases, so they are refitted only with all of its members.
    return Scope("backtest", False, [m for m in selected if m in named or m not in YARDSTICKS])


def held_keys(
    database: Database, settings: Settings, run: Run, plan: Plan, methods: list[str]
) -> set[str]:
    """The yardsticks' fits that a live run must not store: other methods are measured by the old.

    Every run has the yardsticks, so a trial with other settings would otherwise replace them.
    """
    if run.mode != "live" or not settings.methods or "auto" in methods:
        return set()
    held, keys = boards.targets_of_others(database, run, _recipe(settings), methods), set()
    for case in range(len(plan.keys)) if held else ():
        target = plan.target(case)
        if (target.ticker, target.measure, target.period_end) in held:
            keys |= {
                key
                for key, combiner in plan.keys[case].items()
                if combiner.name in YARDSTICKS and combiner.name not in settings.methods
            }
    return keys


def _recipe(settings: Settings) -> str:
    return boards.recipe_of(VERSION, values_of(settings, FitSettings))
