"""The PyMC engine against JAGS and the compiled sampler."""

from importlib import import_module

import numpy as np
import pytest

from forecomb.combiners.paper.bayes import compiled_engine, posterior
from forecomb.combiners.paper.bayes.model import scaled_model
from forecomb.settings import FitSettings, Settings
from forecomb.store.database import Database
from forecomb.store.reports import report
from tests.combiners.windows import WINDOWS, assert_agrees_with_jags, reference_window, summary

DRAWS = 400
pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", WINDOWS)
def test_pymc_agrees_with_jags_and_the_compiled_sampler(name):
    slow, slow_errors = assert_agrees_with_jags(name, sampler="pymc", draws=DRAWS)
    fast, fast_errors = assert_agrees_with_jags(name, draws=10_000)
    assert np.abs((slow - fast) / np.hypot(slow_errors, fast_errors)).max() < 4


def test_the_engines_agree_on_the_scaled_model():
    from forecomb.combiners.paper.bayes import pymc_engine

    model, _ = scaled_model(reference_window("volatile"), FitSettings())
    slow, fast = pymc_engine.sample(model, DRAWS, 1), compiled_engine.sample(model, 10_000, 1)
    (slow_means, slow_errors), (fast_means, fast_errors) = (
        summary(model, slow),
        summary(model, fast),
    )
    assert np.abs((slow_means - fast_means) / np.hypot(slow_errors, fast_errors)).max() < 4
    assert slow.gaps.mean(axis=(0, 1)) == pytest.approx(
        fast.gaps.mean(axis=(0, 1)), abs=0.25 * fast.gaps.std()
    )


@pytest.fixture
def pymc_engine(monkeypatch):
    """With less tuning, for tests that do not judge the posterior."""
    from forecomb.combiners.paper.bayes import pymc_engine

    monkeypatch.setattr(pymc_engine, "TUNING", 100)
    return pymc_engine


def test_one_compiled_model_serves_every_window_and_keeps_nothing_of_the_last(loaded, pymc_engine):
    flags = ["--methods", "bayes", "--sampler", "pymc", "--draws", "100", "--workers", "1"]
    query = "SELECT ticker, forecast FROM latest_predictions WHERE sampler = 'pymc' ORDER BY ticker"
    loaded.ok("forecast", *flags, "--tickers", "SIM0001,SIM0002")
    together = loaded.sql(query)
    loaded.ok("forecast", *flags, "--tickers", "SIM0002", "--trim", "0.2")  # Refits, to no effect.
    assert loaded.one("SELECT count(*) FROM posteriors") == 3
    assert loaded.sql(query) == together
    assert pymc_engine._compiled.cache_info().misses == 1


def test_divergences_after_tuning_are_counted_stored_and_shown(loaded, pymc_engine, monkeypatch):
    step = pymc_engine._compiled(pymc_engine.SMALLEST_CAPACITY).step
    take, before = step.step, step.divergences

    def watched(point):
        step.Emax = 1000 if step.tune else 1.0  # An ordinary error of energy is then a divergence.
        return take(point)

    monkeypatch.setattr(step, "Emax", step.Emax)
    monkeypatch.setattr(step, "step", watched)
    flags = ["--methods", "bayes", "--draws", "200", "--workers", "1"]
    loaded.ok("forecast", *flags, "--sampler", "pymc", "--tickers", "SIM0001")
    loaded.ok("forecast", *flags, "--tickers", "SIM0002")
    count = step.divergences - before  # PyMC's own running total.
    assert count > 0
    stored = loaded.sql("SELECT sampler, divergences FROM posteriors ORDER BY ticker")
    assert stored == [("pymc", count), ("compiled", None)]
    shown = report(Database(Settings()), "samplers").filter(sampler="pymc")
    assert shown["divergences"].to_list() == [count]


def test_a_worker_that_loses_the_race_for_arvizs_daily_file_still_samples(pymc_engine, monkeypatch):
    failures = [FileNotFoundError("daily_warning.tmp")]

    def failing_once(name):
        if failures:
            raise failures.pop()
        return import_module(name)

    monkeypatch.setattr(posterior, "import_module", failing_once)
    settings = FitSettings(sampler="pymc", draws=100)
    model, _ = scaled_model(reference_window("two_analysts"), settings)
    assert posterior.sample(model, settings, seed=1).draws.discount.shape == (2, 100)
    assert not failures
