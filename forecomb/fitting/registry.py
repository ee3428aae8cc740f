"""The methods by name: ours, and those that users register."""

import hashlib
import importlib
import inspect
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forecomb.auto import method as auto
from forecomb.combiners.base import Fit, Window
from forecomb.combiners.paper import (
    best_analyst,
    hit,
    inverse_variance,
    naive,
    qp,
    seasonal_naive,
    win,
)
from forecomb.combiners.paper.bayes import methods as bayes
from forecomb.combiners.simple import median, online, recency, trimmed_mean
from forecomb.combiners.yardsticks import always_beat, bias_adjusted
from forecomb.errors import ForecombError, suggest


@dataclass(frozen=True)
class Combiner:
    """A method. `fit` takes a window and the settings and, with a `grid`, a discount too."""

    name: str
    fit: Callable[..., Fit]
    grid: bool = False
    needs_records: bool = False  # Eligible analysts, and `min_history` periods.
    combines: bool = False  # Analysts, with or without a record.
    anchored: bool = False  # Its weights come from the history, so it gets `Target.anchored`.
    # If from the eligible analysts' alone: its fit, given them, the intercept and any summary.
    applies: Callable[..., Fit | None] | None = None
    pooled: bool = False  # Reads `Window.outlook`.
    has_forecast: bool = True
    reads_levels: str = ""  # The field of a Window that it compares across periods, if any.
    revision: str = ""  # Changes with a user's code, so that an edit refits.

    @property
    def needs_analysts(self) -> bool:
        return self.needs_records or self.combines


def _on_records(
    name: str, fit: Callable[..., Fit], applies: Callable[..., Any] = Window.blend, **more: Any
) -> Combiner:
    return Combiner(name, fit, needs_records=True, anchored=True, applies=applies, **more)


BUILT_IN = (
    Combiner("auto", auto.fit, pooled=True),
    Combiner("always-beat", always_beat.fit, has_forecast=False),
    Combiner("bias-adjusted", bias_adjusted.fit),
    _on_records("qp", qp.fit, grid=True),
    _on_records("win", win.fit, grid=True),
    _on_records("hit", hit.fit, hit.odds, grid=True, has_forecast=False, reads_levels="actuals"),
    _on_records("bayes", bayes.fit_paper, bayes.applied, reads_levels="actuals"),
    _on_records("bayes-scaled", bayes.fit_scaled, bayes.applied, reads_levels="actuals"),
    Combiner("naive", naive.fit, reads_levels="last_actual"),
    Combiner("seasonal-naive", seasonal_naive.fit, reads_levels="year_ago_actual"),
    _on_records("inverse-variance", inverse_variance.fit),
    _on_records("best-analyst", best_analyst.fit),
    Combiner("median", median.fit, combines=True),
    Combiner("trimmed-mean", trimmed_mean.fit, combines=True),
    Combiner("recency", recency.fit, combines=True),
    Combiner("online", online.fit, combines=True, anchored=True),
)
YARDSTICKS = ("always-beat", "bias-adjusted")
_registered: dict[str, Combiner] = {}


def register(name: str, function: Callable[[Window], Fit]) -> None:
    """Add a method of your own to this process. Registering its name again replaces it."""
    _registered[name] = _users_combiner(name, function)


def available(plugins: Iterable[str] = ()) -> dict[str, Combiner]:
    """Every method, with those of the `combiners` setting."""
    everything = (*BUILT_IN, *_registered.values(), *map(_import_plugin, plugins))
    return {combiner.name: combiner for combiner in everything}


def select(names: Iterable[str], plugins: Iterable[str] = ()) -> list[Combiner]:
    """The named methods and the yardsticks, or all methods if none is named."""
    known, names = available(plugins), list(names)
    for name in names:
        if name not in known:
            raise ForecombError(f'Unknown method "{name}".', suggest(name, known))
    wanted = {*names, *YARDSTICKS} if names else set(known)
    return [combiner for name, combiner in known.items() if name in wanted]


def _users_combiner(name: str, function: Callable[[Window], Fit]) -> Combiner:
    taken = any(name == combiner.name for combiner in BUILT_IN)
    if taken or not re.fullmatch(r"[A-Za-z][\w-]*", name):
        raise ForecombError(
            f'"{name}" cannot name a method of your own.',
            "Use letters, digits and hyphens, and a name that no built-in method has.",
        )
    try:
        source = inspect.getsource(inspect.getmodule(function) or function)
    except (OSError, TypeError):
        source = ""
    revision = hashlib.sha256(source.encode()).hexdigest()
    return Combiner(
        name, lambda window, _: function(window), reads_levels="actuals", revision=revision
    )


def _import_plugin(entry: str) -> Combiner:
    name, _, target = entry.partition("=")
    module, _, attribute = target.strip().partition(":")
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function = getattr(importlib.import_module(module), attribute)
    except Exception as error:
        raise ForecombError(
            f'The combiner "{entry}" cannot be imported: {error}.',
            "Write it as name=module:function, with the module installed or in this folder.",
        ) from error
    return _users_combiner(name.strip(), function)
