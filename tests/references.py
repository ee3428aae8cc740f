"""The simulated reference windows, and R's and JAGS's results on them."""

import json
from pathlib import Path

import numpy as np

from forecomb.combiners.base import Window

FOLDER = Path(__file__).parent / "reference"
WINDOWS = json.loads((FOLDER / "windows.json").read_text())
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def window_of(actuals, estimates, target_estimates, consensus=None, target_consensus=None, seed=1):
    """A window of eligible analysts, from values that are already on the fitting scale."""
    estimates = np.array(estimates, dtype=float)
    target_estimates = np.array(target_estimates, dtype=float)
    analysts = len(target_estimates)
    return Window(
        actuals=np.array(actuals, dtype=float),
        consensus=np.nanmean(estimates, axis=1) if consensus is None else np.array(consensus),
        estimates=estimates,
        target_estimates=target_estimates,
        target_consensus=target_estimates.mean() if target_consensus is None else target_consensus,
        ages=np.zeros(analysts),
        eligible=np.ones(analysts, bool),
        in_consensus=np.ones(analysts, bool),
        last_actual=actuals[-1],
        year_ago_actual=None,
        seed=seed,
    )


def reference_window(name):
    """The window, centred as the product centres it. Add `level(name)` to get R's scale."""
    raw, centre = WINDOWS[name], level(name)
    keys = ("y", "x", "x_next", "consensus")
    return window_of(*(np.array(raw[key], dtype=float) - centre for key in keys), 0.0)


def level(name):
    return WINDOWS[name]["consensus_next"]


def random_window(seed, analysts=10, periods=12, gaps=0, bias=0.01):
    rng = np.random.default_rng(seed)
    truth = np.linspace(-0.25, 0, periods + 1) + rng.normal(0, 0.03, periods + 1)
    common = rng.normal(bias, 0.015, (periods + 1, 1))
    noise = rng.normal(0, rng.uniform(0.004, 0.02, analysts), (periods + 1, analysts))
    estimates = truth[:, None] - common + noise
    estimates[rng.integers(0, periods, gaps), np.arange(gaps)] = np.nan
    return window_of(truth[:-1], estimates[:-1], estimates[-1], seed=seed)
