"""The published consensus as the one to beat, meets to the cent, and assumed dates."""

from datetime import timedelta

import duckdb
import numpy as np
import polars as pl
import pytest

import forecomb
from forecomb.fitting import registry
from tests.support import ESTIMATES
from tests.windows.support import (
    NONE,
    TODAY,
    changed,
    fits_of,
    invented,
    load_case,
    quarter,
    target_of,
)

GOOD = [1003, 995, 1008]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def published_beside(estimates, times=1.02):
    """Each period's mean times a factor, as rows with no analyst."""
    return (
        estimates.group_by("ticker", "measure", "period_end", "currency")
        .agg(pl.col("estimate").mean() * times, pl.col("estimate_date").max())
        .with_columns(analyst=NONE)
        .select(estimates.columns)
    )


def as_table(published):
    renamed = published.rename({"estimate": "consensus", "estimate_date": "consensus_date"})
    return renamed.drop("analyst", "currency")


def test_it_is_the_benchmark_of_the_target_and_of_the_history():
    estimates, actuals = invented(GOOD)
    published = published_beside(estimates).sort("period_end")
    both = pl.concat([estimates, published])
    fit = fits_of(both, actuals)["bias-adjusted"]
    bias = np.log(actuals["actual"] / published["estimate"][:-1]).mean()
    assert (fit["benchmark"], fit["status"], fit["analysts"]) == ("published", "ok", 3)
    assert fit["arithmetic_consensus"] == pytest.approx(1002)
    assert fit["consensus"] == pytest.approx(1002 * 1.02)
    assert fit["forecast"] == pytest.approx(1002 * 1.02 * np.exp(bias))


def test_where_it_covers_some_periods_each_prediction_says_which_it_had():
    estimates, actuals = invented(GOOD)
    published, plain = published_beside(estimates), target_of(estimates, actuals)
    past = published.filter(pl.col("period_end") < quarter(0))
    own = target_of(pl.concat([estimates, past]), actuals)
    assert (own.benchmark, own.fingerprint) == ("geometric", plain.fingerprint)
    recent = published.filter(pl.col("period_end") >= quarter(2))
    mixed = target_of(pl.concat([estimates, recent]), actuals)
    assert mixed.benchmark == "published"
    gaps = plain.window.surprises - mixed.window.surprises
    assert gaps == pytest.approx([0] * 10 + [np.log(1.02)] * 2, abs=1e-4)


@pytest.mark.parametrize(
    "spoilt",
    [{"estimate": pl.lit(10020.0)}, {"estimate": pl.lit(0.0)}, {"currency": pl.lit("USD")}],
)
def test_a_wild_or_foreign_one_gives_way_to_our_own(spoilt):
    estimates, actuals = (each.with_columns(currency=pl.lit("EUR")) for each in invented(GOOD))
    published = changed(published_beside(estimates), [0], **spoilt)
    target = target_of(pl.concat([estimates, published]), actuals)
    assert (target.benchmark, target.consensus) == ("geometric", pytest.approx(1002, abs=0.1))
    assert [row.analyst for row in target.screened] == ["(published consensus)"]
    assert target.doubts == ["the published consensus is unlike the estimates, so our own is used"]


def test_one_that_lags_behind_news_is_still_the_one_to_beat():
    estimates, actuals = invented([*GOOD, *[(480, 1)] * 4], measure="revenue")
    published = changed(published_beside(estimates), [0], estimate=pl.lit(750.0))
    assert target_of(pl.concat([estimates, published]), actuals).consensus == 750


@pytest.mark.parametrize(
    ("age", "assumed", "stale"), [(60, False, 0), (200, False, 1), (200, True, 0)]
)
def test_a_stale_one_is_doubted(age, assumed, stale):
    estimates, actuals = invented(GOOD)
    published = changed(published_beside(estimates), [0], estimate_date=TODAY - timedelta(age))
    both = pl.concat([estimates, published]).with_columns(date_assumed=assumed)
    target = target_of(both, actuals)
    assert target.benchmark == "published"
    assert ["months older" in doubt for doubt in target.doubts] == [True] * stale


def test_alone_it_is_screened_against_the_history_and_the_actuals():
    estimates, actuals = invented(GOOD)
    published = published_beside(estimates, 1)
    wild = changed(published, [0, 3], estimate=pl.col("estimate") * 10)
    target = target_of(wild, actuals)
    assert len(target.window.actuals) == 11
    assert len(target.doubts) == 2


@pytest.mark.slow
def test_it_is_point_in_time_and_can_be_turned_off():
    estimates, actuals = invented(GOOD)
    first = as_table(published_beside(estimates))
    later = first.with_columns(pl.col("consensus") + 5, pl.col("consensus_date") + timedelta(5))
    frames = {"estimates": estimates.drop("currency"), "actuals": actuals.drop("currency")}

    def consensus(back, **settings):
        done = forecomb.forecast(
            **frames,
            consensus=pl.concat([first, later]),
            as_of=TODAY - timedelta(back),
            methods=["auto"],
            **settings,
        )
        return done.predictions["consensus"].unique().item()

    assert consensus(6) == pytest.approx(1002 * 1.02)
    assert consensus(5) == pytest.approx(1002 * 1.02 + 5)
    assert consensus(5, benchmark="arithmetic") == pytest.approx(1002)


def test_a_consensus_and_actuals_are_enough(desk):
    estimates, actuals = invented(GOOD, periods=15)
    published = as_table(published_beside(estimates, 0.98)).sort("period_end")
    desk.load(published, actuals.drop("currency"))
    desk.write("def freshest(window):\n    return window.blend(window.ages.min())", "mine_only.py")
    done = desk.run("forecast", "--as-of", TODAY, "--combiners", "mine=mine_only:freshest")
    assert done.err.count("need analysts' estimates are not fitted there: qp, win") == 1
    assert "The consensus is the published one" in " ".join(done.out.split())
    fitted = dict(desk.sql("SELECT method, status FROM predictions"))
    assert fitted.pop("mine").startswith("fallback to bias-adjusted")
    assert fitted == {each.name: "ok" for each in registry.BUILT_IN if not each.needs_estimates}
    assert set(fitted) == {"auto", "always-beat", "bias-adjusted", "naive", "seasonal-naive"}
    assert desk.one("SELECT forecast / consensus FROM upcoming_forecasts") > 1.005
    assert "Consensus (published)" in desk.ok("explain", "ZORB", "--verbose")

    desk.ok("backtest")
    scored = desk.sql(
        "SELECT consensus, final_consensus FROM scored_predictions WHERE method = 'auto' "
        "ORDER BY period_end"
    )
    assert scored == [(value, value) for value in published["consensus"][12:15]]
    assert desk.one("SELECT count(*) FROM current_consensus") == 16
    desk.ok("report")


def test_consensus_only(desk):
    load_case(desk, "consensus-only", "consensus.csv")
    desk.ok("forecast", "--as-of", TODAY, "--methods", "auto")
    assert desk.sql("SELECT consensus, status FROM upcoming_forecasts") == [(104, "ok")]


def in_cents(target, level=1.2, **options):
    estimates, actuals = invented(target, level=level, noise=0.004, **options)
    return estimates, actuals.with_columns(pl.col("actual").round(2))


@pytest.mark.parametrize(
    ("frames", "tick"),
    [
        (in_cents([1.2]), 0.01),
        (in_cents([-0.4], -0.4), 0.01),
        (invented([1.2], level=1.2), None),
        (in_cents([1531.25], 1531.25, measure="revenue"), None),
        (in_cents([1.2], periods=0), None),
    ],
)
def test_whole_cents_are_told_from_the_actuals_so_far(frames, tick):
    assert target_of(*frames).tick == tick


@pytest.mark.parametrize("sign", [1, -1])
def test_beats_calls_and_probabilities_go_by_the_cent(sign):
    estimates, actuals = in_cents([sign * 1.197] * 6, sign * 1.2)
    means = estimates.group_by("period_end").agg(pl.col("estimate").mean()).sort("period_end")
    means, out = means["estimate"].to_numpy()[:-1], actuals["actual"].to_numpy()
    assert (out > means).sum() > (out > means.round(2) + 0.005).sum() > 0
    options = {"benchmark": "arithmetic", "methods": ["auto", "bayes-scaled"]}
    target = target_of(estimates, actuals, **options)
    assert target.window.beats.tolist() == (out > means.round(2) + 0.005).tolist()
    hurdle = target.scale.to_user(target.window.hurdle)
    assert hurdle == pytest.approx(sign * 1.2 + 0.005)
    fits = fits_of(estimates, actuals, **options)
    assert fits["auto"]["trailing_beat_rate"] == target.window.beats.mean()
    for method in options["methods"]:
        fit = fits[method]
        assert fit["calls_beat"] == (fit["forecast"] > hurdle) == (fit["p_beat"] > 0.5)


def test_eps_meets_consensus(desk):
    load_case(desk, "eps-meets-consensus", "estimates.csv", "actuals.csv")
    desk.ok("backtest", "--methods", "auto")
    assert desk.sql(
        "SELECT DISTINCT tick, trailing_beat_rate, calls_beat FROM predictions "
        "WHERE method <> 'always-beat'"
    ) == [(0.01, 0, False)]


def test_eps_zero_consensus_is_not_suspect(desk):
    load_case(desk, "eps-zero-consensus", "estimates.csv", "actuals.csv")
    desk.ok("forecast", "--as-of", TODAY, "--methods", "auto")
    assert desk.sql("SELECT DISTINCT analysts, status FROM predictions") == [(5, "ok")]


def test_an_assumed_date_says_nothing_of_freshness():
    estimates, actuals = invented([(990, 30), (1000, 10), (1010, 0)])
    for assumed, ages in ((["a2"], [20, 0, 10]), (["a0", "a1", "a2"], [0, 0, 0])):
        marked = estimates.with_columns(date_assumed=pl.col("analyst").is_in(assumed))
        target = target_of(marked, actuals)
        assert target.window.ages[target.analysts.argsort()].tolist() == ages


def test_max_age_spares_assumed_dates(desk):
    desk.load(ESTIMATES + "A,2026-06-30,a,5,2026-07-10\nA,2026-06-30,b,6,2026-07-10\n")
    with duckdb.connect(desk.db) as connection:
        connection.execute("UPDATE estimates SET date_assumed = analyst = 'a'")
    desk.ok("forecast", "--as-of", TODAY, "--methods", "auto", "--max-age", 30)
    assert desk.one("SELECT DISTINCT consensus FROM predictions") == 5


def test_the_currency_is_the_published_consensuss_if_no_analyst_states_one():
    estimates, actuals = invented(GOOD)
    published = published_beside(estimates).with_columns(currency=pl.lit("USD"))
    assert target_of(estimates, actuals).currency is None
    both = pl.concat([estimates, published], how="diagonal")
    assert target_of(both, actuals).currency == "USD"
