"""What the Bayesian methods report, against draws from the predictive distribution itself."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from forecomb.combiners.paper.bayes import methods, predictive
from forecomb.combiners.paper.bayes.model import paper_model, scaled_model
from forecomb.combiners.paper.bayes.posterior import sample
from forecomb.settings import FitSettings
from tests.combiners.windows import WINDOWS, reference_window


def beaten_by(shift):
    window = reference_window("volatile")
    return replace(window, actuals=window.actuals + shift)


@pytest.mark.parametrize("shift", [-0.5, 0.2])
def test_p_beat_and_the_interval_are_those_of_the_predictive_draws(shift):
    window, settings = beaten_by(shift), FitSettings()
    model = paper_model(window, settings)
    draws = sample(model, settings, window.seed).draws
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


@pytest.mark.parametrize("name", WINDOWS)
def test_the_scaled_model_agrees_with_its_draws_however_far_one_analyst_strays(name):
    window, settings, summarised = reference_window(name), FitSettings(), []
    for stray in (0, 1, 3, 6, 40):
        estimates = window.target_estimates.copy()
        estimates[window.eligible.argmax()] += stray * window.surprises.std()
        moved = replace(window, target_estimates=estimates)
        model, unit = scaled_model(moved, settings)
        draws = sample(model, settings, window.seed).draws
        means = draws.intercept_mean + draws.weights @ model.target_estimates
        spreads = np.sqrt(draws.intercept_variance + draws.variance)
        outcome = norm(window.target_consensus + unit * means, unit * spreads)
        fit = methods.fit_scaled(moved, settings)
        assert fit.p_beat == pytest.approx(outcome.sf(window.hurdle).mean(), abs=0.005)
        shares = [outcome.cdf(end).mean() for end in (fit.lower, fit.upper)]
        assert shares == pytest.approx([0.05, 0.95], abs=0.002)
        summarised.append(predictive.of_summary(fit.summary[1:], estimates[window.eligible]))
    assert summarised[-1] is None


def test_a_summary_gives_a_revised_estimate_the_very_fit_that_sampling_would():
    window, settings = reference_window(next(iter(WINDOWS))), FitSettings()
    first = methods.fit_paper(window, settings)
    raised = window.target_estimates + 0.01 * np.arange(len(window.target_estimates))
    revised = replace(window, target_estimates=raised)
    again = methods.applied(revised, first.weights, first.intercept, first.summary)
    fresh = methods.fit_paper(revised, settings)
    assert again.forecast != first.forecast
    for name in ("forecast", "lower", "upper", "p_beat"):
        assert getattr(again, name) == getattr(fresh, name)
    assert first.details | again.details == fresh.details
