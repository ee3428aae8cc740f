"""Tests and intervals on forecasts that overlap, and so err together."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from forecomb.evaluation.intervals import rate_intervals
from forecomb.evaluation.significance import statistics
from tests.evaluation.frames import board, panel

TRIALS, QUARTERS = 600, 28


def overlapping(rng, horizon):
    """(quarters, trials), each the sum of the news of `horizon` quarters."""
    news = rng.normal(size=(QUARTERS + horizon, TRIALS))
    return sum(news[at : at + QUARTERS] for at in range(horizon))


@pytest.mark.parametrize(
    ("when", "every", "lags"),
    [
        ({"horizon": 3}, 1, 2),
        ({"horizon": 2, "lead_days": 100}, 1, 2),
        ({"horizon": 2, "measure": "eps-year"}, 1, 4),  # Some fiscal year ends in each quarter.
        ({"horizon": 2, "measure": "eps-year"}, 4, 1),
    ],
)
def test_the_statistic_the_slow_way(when, every, lags):
    steps = np.random.default_rng(0).normal(size=48).cumsum()[:, None]
    actuals, forecasts = np.full(steps.shape, 0.1), 0.005 * steps
    scored = panel(actuals, forecasts, **when).gather_every(every)
    found = board(scored, cases="one consensus").row(0, named=True)

    errors, rivals = scored["error"].to_numpy(), scored["consensus_error"].to_numpy()
    centred, n = errors - rivals - (errors - rivals).mean(), len(errors)
    weights = [1] + [2] * lags + [1]
    variance = sum(weight * centred[k:] @ centred[: n - k] for k, weight in enumerate(weights)) / n
    h = lags + 1
    correction = np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    statistic = correction * (errors - rivals).mean() / np.sqrt(variance / n)
    assert found["dm_statistic"] == pytest.approx(statistic)
    assert found["p_value"] == pytest.approx(stats.t.cdf(statistic, n / h - 1))


def test_overlapping_forecasts_raise_no_more_false_alarms_than_the_level():
    """Each ticker is a trial, in which the forecast is as often better as worse."""
    forecasts = 0.005 * overlapping(np.random.default_rng(1), 4)

    def false_alarms(horizon):
        scored = panel(np.full(forecasts.shape, 0.1), forecasts, horizon=horizon)
        found = statistics(scored.with_columns(bias_adjusted_loss="loss"), ["ticker"])
        return (stats.t.cdf(found["dm_statistic"], found["freedom"]) < 0.05).sum()

    assert false_alarms(4) <= stats.binom.ppf(0.99, TRIALS, 0.05) < false_alarms(1)


def test_rate_intervals_of_overlapping_forecasts_cover_nine_in_ten():
    forecasts = overlapping(np.random.default_rng(2), 4)

    def covered(horizon):
        scored = panel(np.full(forecasts.shape, 0.1), 0.005 * forecasts, horizon=horizon)
        holds_a_half = (pl.col("hit_rate_lower") <= 0.5) & (pl.col("hit_rate_upper") >= 0.5)
        return rate_intervals(scored, ["ticker"]).select(holds_a_half.mean()).item()

    assert covered(1) < 0.85 < covered(4) < 0.97


def test_quarters_that_all_overlap_are_too_few():
    actuals = np.random.default_rng(3).normal(0, 0.02, (9, 5))
    rows = board(panel(actuals, actuals, horizon=2, measure="eps-year"), cases="one consensus")
    assert rows.select("verdict", "p_value", "hit_rate_lower").rows() == [
        ("too few cases", None, None)
    ]
