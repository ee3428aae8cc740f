"""A worker's share of a run: windows in, rows of predictions out. It reads and writes nothing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forecomb.combiners.paper.bayes.diagnostics import diagnose
from forecomb.digest import digest
from forecomb.fitting.frames import fits_frame
from forecomb.fitting.keys import history_key, settings_key
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier
from forecomb.fitting.rows import RowMaker, Subject
from forecomb.settings import FitSettings
from forecomb.windows.target import Target


class Job(NamedTuple):
    """A window, the methods to fit on it by their fit keys, and what is stored of its history."""

    target: Target
    combiners: dict[str, Combiner]
    earlier: Earlier


def fit_batch(jobs: Sequence[Job], settings: FitSettings) -> pl.DataFrame:
    of_settings = settings_key(settings)
    windows, rows = [_window_columns(job.target, of_settings) for job in jobs], []
    for at, (target, combiners, earlier) in enumerate(jobs):
        subject = Subject(at, target, windows[at]["roster"], earlier)
        for key, combiner in combiners.items():
            rows += RowMaker(subject, key, combiner).make(settings)
    return fits_frame(windows, rows)


def warm_up() -> None:
    """Have a new process import the methods and start numba."""
    diagnose(np.zeros((2, 4, 1)))


def _window_columns(target: Target, of_settings: str) -> dict[str, Any]:
    """What is stored with every method's prediction for this window."""
    window, names = target.window, target.analysts[target.by_name].tolist()
    return {
        "ticker": target.ticker,
        "measure": target.measure,
        "period_end": target.period_end,
        "horizon": target.horizon,
        "consensus": target.consensus,
        "arithmetic_consensus": target.arithmetic_consensus,
        "scale": "log" if target.scale.logs else "level",
        "unit": target.scale.unit,
        "benchmark": target.benchmark,
        "expected_release": target.expected_release,
        "release_estimated": target.release_estimated,
        "tick": target.tick,
        "periods": len(window.actuals),
        "analysts": len(target.analysts),
        "eligible_analysts": np.count_nonzero(window.eligible),
        "trailing_beat_rate": float(window.beats.mean()) if len(window.beats) else 0.5,
        "currency": target.currency,
        "stated_unit": target.stated_unit,
        "fingerprint": target.fingerprint,
        "history_key": history_key(target, of_settings),
        "roster": digest(names),
        "names": names,
    }
