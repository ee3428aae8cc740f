"""auto's intervals and p_beat, long before a release."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

import forecomb
from forecomb.auto.calibration import INITIAL_ERRORS, Calibration, TrainingSet
from forecomb.auto.leads import LEADS, at_lead, calibrations_by_lead
from forecomb.auto.priors import PRIOR_MEANS
from tests.windows.support import fits_of, invented

PERIOD = ["ticker", "period_end"]


def folds(estimates, actuals, lead, **options):
    found = forecomb.backtest(estimates, actuals, methods=["auto"], lead=lead, workers=1, **options)
    return found.predictions.filter(method="auto")


@pytest.fixture(scope="module")
def late_news():
    """A market in which estimates made over 40 days before a release all miss some large news."""
    estimates, actuals, _ = forecomb.simulate(tickers=20, quarters=32, seed=5)
    news = actuals.with_columns(news=np.random.default_rng(0).lognormal(0, 0.08, actuals.height))
    early = pl.col("release_date") - pl.col("estimate_date") > timedelta(40)
    missed = pl.col("estimate") * pl.when(early).then("news").otherwise(1)
    return estimates.join(news, on=PERIOD).with_columns(missed).select(estimates.columns), actuals


@pytest.mark.slow
def test_intervals_and_p_beat_hold_at_every_lead(late_news):
    found = [folds(*late_news, lead) for lead in (1, 30, 75)]
    for each in found:
        assert 0.86 <= each["covered"].mean() <= 0.94
        sure = each.filter((pl.col("p_beat") - 0.5).abs() > 0.15)
        assert sure["hit"].mean() > ((sure["p_beat"] - 0.5).abs() + 0.5).mean() - 0.08
    assert found[2]["width"].median() > 1.5 * found[0]["width"].median()


@pytest.mark.slow
def test_a_fold_does_not_know_its_true_release_date(market):
    """The last release comes 20 days late, so a lead of 50 falls on the day that 30 did."""
    estimates, actuals, _ = market
    last = actuals.filter(ticker="SIM0001")["period_end"].max()
    moved = (pl.col("ticker") == "SIM0001") & (pl.col("period_end") == last)
    late = actuals.with_columns(
        pl.col("release_date") + pl.duration(days=20 * moved.cast(pl.Int32))
    )
    usual, delayed = (
        folds(estimates, frame, lead).filter(moved).select("as_of", "forecast", "p_beat", "upper")
        for frame, lead in ((actuals, 30), (late, 50))
    )
    assert usual.height == 1
    assert usual.equals(delayed)


def test_with_no_early_estimates_to_learn_from_the_interval_widens_with_the_lead():
    def width(lag):
        """The target ends in 11 days, and releases have come this long after a period's end."""
        estimates, actuals = invented(range(995, 1005), periods=3)
        actuals = actuals.with_columns(release_date=pl.col("period_end") + timedelta(lag))
        found = fits_of(estimates.with_columns(date_assumed=True), actuals, methods=["auto"])
        return found["auto"]["upper"] - found["auto"]["lower"]

    assert width(46) / width(11) == pytest.approx(157 / 122, rel=0.01)


def test_a_longer_lead_is_never_surer():
    training = [TrainingSet(), TrainingSet()]
    training[1].add(np.zeros((500, PRIOR_MEANS.shape[1])), np.zeros(500), INITIAL_ERRORS / 10)
    eve, early = calibrations_by_lead(
        dict(zip(LEADS, training, strict=False)), [PRIOR_MEANS[0]] * 2
    )
    assert np.ptp(early.interval()) == pytest.approx(np.ptp(eve.interval()))


@pytest.mark.parametrize("lead", [1, 8, 22, 71, 330, 760])
def test_between_and_beyond_the_leads_that_are_learnt(lead):
    learnt = [Calibration(np.array([each]), INITIAL_ERRORS * (100 + each), 0) for each in LEADS]
    found = at_lead(learnt, lead)
    assert found.coefficients == pytest.approx([min(lead, 330)])
    assert found.errors == pytest.approx(INITIAL_ERRORS * (100 + lead))
