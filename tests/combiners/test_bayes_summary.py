"""What the Bayesian methods report, against draws from the predictive distribution itself."""

from dataclasses import replace

import numpy as np
import pytest

from forecomb.combiners.paper.bayes import methods
from forecomb.combiners.paper.bayes.model import paper_model
from forecomb.combiners.paper.bayes.posterior import sample
from forecomb.settings import FitSettings
from tests.combiners.windows import reference_window


def beaten_by(shift):
    window = reference_window("volatile")
    return replace(window, actuals=window.actuals + shift)


@pytest.mark.parametrize("shift", [-0.5, 0.2])
def test_p_beat_and_the_interval_are_those_of_the_predictive_draws(shift):
    window, settings = beaten_by(shift), FitSettings()
    model = paper_model(window, settings)
    draws = sample(model, settings, window.seed)
    means = draws.intercept_mean + draws.weights @ model.target_estimates
    spreads = np.sqrt(draws.intercept_variance + draws.variance)
    outcomes = np.random.default_rng(0).normal(means, spreads, (50, *means.shape))
    fit = methods.fit_paper(window, settings)
    assert abs(fit.p_beat - 0.5) > 0.1
    assert fit.p_beat == pytest.approx(np.mean(outcomes > window.target_consensus), abs=0.005)
    assert [np.mean(outcomes < end) for end in (fit.lower, fit.upper)] == pytest.approx(
        [0.05, 0.95], abs=0.003
    )


def test_the_scaled_model_expects_a_beat_of_a_company_that_always_beats():
    assert methods.fit_scaled(beaten_by(0.5), FitSettings()).p_beat > 0.9
    assert methods.fit_scaled(beaten_by(-1.0), FitSettings()).p_beat < 0.1
