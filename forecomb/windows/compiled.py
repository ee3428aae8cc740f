"""Loops that numba compiles, for the code that a small job runs too."""

import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")
FEW = 10_000  # Python takes some hundredths of a second over this many rows.


def compiled(loop: Callable[..., Result]) -> Callable[..., Result]:
    """Starting numba takes half a second, so small arrays run in Python until it is imported."""

    @cache
    def in_numba() -> Callable[..., Result]:
        from numba import njit

        return njit(cache=True, nogil=True)(loop)

    @wraps(loop)
    def run(*arguments: Any) -> Result:
        small = "numba" not in sys.modules and max(map(np.size, arguments)) < FEW
        return (loop if small else in_numba())(*arguments)

    return run
