"""Combine analysts' estimates into a forecast, and score it against the consensus.

The names below are the whole public Python API; docs/python.md describes them. Submodules are
internal. Each name is imported on first use, so that `import forecomb` is instant.
"""

import contextlib
import importlib
from typing import TYPE_CHECKING, Any

from forecomb import home
from forecomb.errors import ForecombError
from forecomb.version import VERSION

if TYPE_CHECKING:
    from forecomb.api import (
        Backtest,
        Combination,
        Forecasts,
        backtest,
        combine,
        forecast,
        read_view,
        signals,
    )
    from forecomb.combiners.base import CannotFitError, Fit, Window
    from forecomb.fitting.registry import register
    from forecomb.simulator import simulate

with contextlib.suppress(OSError):  # There is no temporary folder either. Not every use needs one.
    home.redirect_unwritable_folders()

__version__ = VERSION
__all__ = [
    "Backtest",
    "CannotFitError",
    "Combination",
    "Fit",
    "Forecasts",
    "ForecombError",
    "Window",
    "backtest",
    "combine",
    "forecast",
    "read_view",
    "register",
    "signals",
    "simulate",
]
_HOMES = {
    **dict.fromkeys(["CannotFitError", "Fit", "Window"], "combiners.base"),
    "register": "fitting.registry",
    "simulate": "simulator",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'forecomb' has no attribute {name!r}")
    return getattr(importlib.import_module(f"forecomb.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
