"""The methods with closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.combiners.windows import fits, random_window, window_of

SIGNS = np.resize([1.0, -1.0], 12)[:, None]


def test_inverse_variance_is_the_papers_lemma():
    window = window_of(np.zeros(12), SIGNS * [0.01, 0.02, 0.04], [0.1, 0.2, 0.3])
    assert fits("inverse-variance", window)[0].weights == pytest.approx(np.array([16, 4, 1]) / 21)


def test_best_analyst_takes_the_least_error():
    window = window_of(np.zeros(12), SIGNS * [0.02, 0.01, 0.04], [0.1, 0.2, 0.3])
    assert fits("best-analyst", window)[0].forecast == 0.2


def test_the_yardsticks():
    window = random_window(1)
    expected = (
        window.target_estimates.mean() + (window.actuals - window.estimates.mean(axis=1)).mean()
    )
    assert fits("bias-adjusted", window)[0].forecast == pytest.approx(expected)
    (call,) = fits("always-beat", window)
    assert (call.calls_beat, call.forecast, call.p_beat) == (True, None, None)


@pytest.mark.parametrize("analysts", [1, 2, 9, 10, 25])
def test_median_and_trimmed_mean(analysts):
    window = random_window(2, analysts)
    window = replace(window, target_estimates=window.target_estimates.round(2))  # With ties.
    assert fits("median", window)[0].forecast == pytest.approx(np.median(window.target_estimates))
    trimmed = stats.trim_mean(window.target_estimates, 0.2)
    assert fits("trimmed-mean", window, trim=0.2)[0].forecast == pytest.approx(trimmed)


def test_recency_halves_a_weight_each_half_life():
    window = replace(random_window(1, 3), ages=np.array([0.0, 30, 60]))
    assert fits("recency", window)[0].weights == pytest.approx(np.array([4, 2, 1]) / 7)


def test_online_rewards_accuracy_and_leaves_a_sleeper_alone():
    window = window_of(np.zeros(12), SIGNS * [0.01, 0.05, np.nan], [0.1, 0.2, 0.3])
    good, bad, asleep = fits("online", window)[0].weights
    assert good > 10 * bad
    assert asleep == pytest.approx(1 / 3)


def test_a_gap_takes_the_eligible_mean_or_else_the_consensus():
    estimates = [[1, np.nan, 3, 50], [np.nan, np.nan, np.nan, 50]]
    window = window_of([0, 0], estimates, [0, 0, 0, 0], consensus=[7, 8])
    window = replace(window, eligible=np.array([True, True, True, False]))
    assert window.filled.tolist() == [[1, 2, 3], [8, 8, 8]]
