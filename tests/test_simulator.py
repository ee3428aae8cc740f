"""The simulator's likeness to real companies, and what an efficient market lacks."""

from datetime import date

import polars as pl
import pytest

import forecomb
from benchmarks.realism import traits

# Measured on the brokers' data of docs/accuracy.md, and how far the simulator may be from each.
REAL = {
    "Share of beats": (0.657, 0.04),
    "Surprise, 10% point": (-0.036, 0.01),
    "Surprise, 50% point": (0.010, 0.004),
    "Surprise, 90% point": (0.084, 0.02),
    "Autocorrelation at lag 1": (0.275, 0.06),
    "Correlation with other tickers'": (0.172, 0.08),
    "Analysts, 10% point": (4, 2),
    "Analysts, 50% point": (13, 3),
    "Analysts, 90% point": (27, 3),
    "Dispersion over the usual surprise": (0.49, 0.08),
    "Share of estimates 10 dispersions out": (0.024, 0.012),
    "Share of tickers that beat over 85%": (0.12, 0.05),
}


@pytest.fixture(scope="module")
def simulated():
    return traits(*forecomb.simulate(tickers=120, quarters=48)[:2])


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
def test_the_simulated_market_is_like_a_real_one(simulated, name):
    real, tolerance = REAL[name]
    assert simulated[name] == pytest.approx(real, abs=tolerance)


@pytest.mark.slow
def test_an_efficient_market_has_no_bias_or_persistence():
    found = traits(*forecomb.simulate(tickers=60, quarters=48, efficient=True)[:2])
    assert found["Share of beats"] == pytest.approx(0.5, abs=0.04)
    assert found["Autocorrelation at lag 1"] == pytest.approx(0, abs=0.1)


def test_estimates_improve_through_the_quarter():
    estimates, actuals, _ = forecomb.simulate(tickers=24)
    early = pl.col("release_date") - pl.col("estimate_date") > pl.duration(days=60)
    error = (pl.col("estimate") / pl.col("actual")).log().abs()
    rows = estimates.join(actuals, on=["ticker", "period_end"])
    assert rows.select(error.filter(early).mean() / error.filter(~early).mean()).item() > 1.1


def test_a_seed_gives_one_market():
    first, again, other = (forecomb.simulate(2, 8, seed=seed).estimates for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def _errors_by_horizon(**options):
    """The mean estimate's log error on the eve of each release, with a column for each horizon."""
    estimates, actuals, _ = forecomb.simulate(48, 40, horizons=4, **options)
    keys = ["ticker", "period_end"]
    errors = actuals
    for horizon in range(1, 5):
        eves = actuals.with_columns(before=pl.col("release_date").shift(horizon - 1).over("ticker"))
        known = estimates.join(eves, on=keys).filter(pl.col("estimate_date") < pl.col("before"))
        latest = known.sort("estimate_date").unique([*keys, "analyst"], keep="last")
        error = (pl.col("actual") / pl.col("estimate")).log().mean().alias(f"h{horizon}")
        errors = errors.join(latest.group_by(keys).agg(error), on=keys)
    return errors.sort(keys)


def test_optimism_fades_to_pessimism_as_the_release_nears():
    beats = (_errors_by_horizon().select(pl.col("^h.$")) > 0).mean().row(0)
    assert list(beats) == sorted(beats, reverse=True)
    assert beats[0] > 0.6
    assert beats[3] < 0.4


def test_an_efficient_market_has_growing_overlapping_errors_and_no_bias_at_any_horizon():
    errors = _errors_by_horizon(efficient=True)
    by_horizon = errors.select(pl.col("^h.$"))
    assert (by_horizon > 0).mean().row(0) == pytest.approx([0.5] * 4, abs=0.06)
    sizes = by_horizon.select(pl.all().abs().mean()).row(0)
    assert list(sizes) == sorted(sizes)

    def autocorrelation(lag):
        return errors.select(pl.corr("h3", pl.col("h3").shift(lag).over("ticker"))).item()

    assert autocorrelation(1) > 0.4
    assert autocorrelation(3) == pytest.approx(0, abs=0.12)


def test_in_an_efficient_market_the_expected_growth_does_not_give_away_later_news():
    estimates, actuals, _ = forecomb.simulate(60, efficient=True, horizons=3)
    first = pl.col("estimate_date") == pl.col("estimate_date").min()
    early = estimates.group_by("ticker", "period_end").agg(pl.col("estimate").filter(first).mean())
    rows = actuals.join(early, on=["ticker", "period_end"]).sort("ticker", "period_end")
    growth = pl.col("estimate") / pl.col("actual").shift(4).over("ticker")
    surprise = pl.col("actual") / pl.col("estimate")
    assert abs(rows.select(pl.corr(growth, surprise, method="spearman")).item()) < 0.1


@pytest.mark.parametrize("quarters", [1, 8])
def test_more_horizons_open_more_quarters_on_the_same_calendar(quarters):
    one, four = (forecomb.simulate(6, quarters, horizons=horizons) for horizons in (1, 4))
    assert four.actuals.drop("actual").equals(one.actuals.drop("actual"))
    still_open = four.estimates.join(four.actuals, on=["ticker", "period_end"], how="anti")
    ends = still_open.group_by("ticker").agg(pl.col("period_end").unique().sort())
    for periods in ends["period_end"]:
        assert periods.diff().dt.total_days().drop_nulls().is_between(89, 92).sum() == 3
    assert four.estimates["estimate_date"].max() <= date(2025, 12, 31)
