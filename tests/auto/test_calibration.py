"""What auto learns from its earlier forecasts, and whom it keeps records of."""

import numpy as np
import polars as pl
import pytest

import forecomb
from forecomb.auto.analyst_records import AnalystRecords
from forecomb.auto.calibration import MOST_CASES, PRIORS, TrainingSet
from forecomb.auto.peers import Peers


def test_old_cases_give_way_to_new_ones():
    training, rng = TrainingSet(), np.random.default_rng(0)
    for coefficient in (1.0, -1.0):
        signals = rng.normal(size=(MOST_CASES, len(PRIORS)))
        training.add(signals, coefficient * signals[:, 0], np.ones(MOST_CASES))
    assert training.learn().coefficients[0] == pytest.approx(-1, abs=0.01)


def test_the_interval_leans_the_way_that_the_errors_do():
    errors = np.random.default_rng(1).normal(size=8000)
    errors[errors > 0] *= 3
    training = TrainingSet()
    training.add(np.zeros((len(errors), len(PRIORS))), errors, errors)
    assert training.learn().interval() == pytest.approx(np.quantile(errors, [0.05, 0.95]), rel=0.03)


def test_an_unidentified_analyst_earns_no_record():
    equal, both = np.full((1, 2), 0.5), np.arange(2)
    peers = Peers(
        analysts=both[None],
        present=np.ones((1, 2), bool),
        deviations=np.array([[-1.0, 1.0]]),
        mean=np.array([5.0]),
        dispersion=np.ones(1),
        equal=equal,
        robust=equal,
        fresh=equal,
    )
    records = AnalystRecords(identified=np.array([True, False]))
    records.add(peers, surprises=np.array([-1.0]))
    assert records.skill(both) == pytest.approx([1 / 13, 0])
    assert records.bias(both) == pytest.approx([-1 / 13, 0])


def test_p_beat_is_about_the_consensus_that_was_asked_for():
    """A higher consensus is harder to beat, and the arithmetic mean is the higher."""
    estimates = pl.DataFrame({"analyst": ["a", "b", "c"], "estimate": [60.0, 100.0, 150.0]})
    estimates = estimates.with_columns(
        ticker=pl.lit("A"), period_end=pl.lit("2024-03-31"), estimate_date=pl.lit("2024-03-01")
    )
    geometric, arithmetic = (
        forecomb.forecast(estimates, methods=["auto"], benchmark=benchmark)
        .predictions.filter(method="auto")
        .row(0, named=True)
        for benchmark in ("geometric", "arithmetic")
    )
    assert geometric["forecast"] < arithmetic["consensus"]
    assert arithmetic["p_beat"] < min(geometric["p_beat"], 0.5)
