"""Fit the companies' coefficients of forecomb/auto/priors.py, on the chosen companies alone."""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.brokers import load_companies
from forecomb.auto.calibration import TrainingSet
from forecomb.auto.examples import add_releases, month_of, released_periods, sample_of
from forecomb.auto.priors import PRIOR_SDS, PRIORS
from forecomb.auto.signals import SignalReader
from forecomb.settings import Settings, make_settings
from forecomb.store.database import Database
from forecomb.windows.loading import load_panel
from forecomb.windows.panel import Panel

LOOSENESS = 3.0  # The pull toward an unbiased market is this many times weaker than in a run.


def coefficients(panel: Panel, measure: str, settings: Settings) -> np.ndarray:
    released = released_periods(panel, measure)
    reader, training = SignalReader(panel, measure, released, settings.half_life), TrainingSet()
    months = month_of(panel.release[released])
    for month in range(months.min(), months.max() + 1):
        for reading in add_releases(panel, reader, released[months == month]):
            examples = sample_of(panel, reader, reading)
            training.add(examples.signals, examples.outcomes, examples.outcomes)
        reader.close_month()
    unbiased = np.array([prior.unbiased for prior in PRIORS.values()])
    return training.coefficients(unbiased, LOOSENESS * PRIOR_SDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="The brokers' estimates, actuals and consensus.")
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as scratch:
        settings = make_settings({"db": load_companies(folder, scratch, chosen=True)})
        panel = load_panel(Database(settings), date.today(), settings)
    fitted = (coefficients(panel, measure, settings) for measure in ("revenue", "eps"))
    for name, revenue, eps in zip(PRIORS, *fitted, strict=True):
        print(f"{name}: revenue {revenue:.2f}, eps {eps:.2f}")


if __name__ == "__main__":
    main()
