"""Which estimates are set aside, and which are news."""

import numpy as np
import polars as pl
import pytest

import forecomb
from tests.support import slow
from tests.windows.support import TODAY, changed, fits_of, invented, load_case, quarter, target_of

GOOD = [1003, 995, 1008, 999, 1001, 992, 1010]


def set_aside(target):
    return sorted(row.estimate for row in target.screened)


@pytest.mark.parametrize("peers", [2, *slow(1, 3, 7)])
@pytest.mark.parametrize("wild", [10020, 100.2, 0, -1002, 4008, 2004, 1.002e6])
@pytest.mark.parametrize("age", [1, *slow(10), 40])
def test_a_wild_estimate_leaves_the_consensus(peers, wild, age):
    target = target_of(*invented([*GOOD[:peers], (wild, age)]))
    assert set_aside(target) == [wild]
    assert target.consensus == pytest.approx(np.exp(np.log(GOOD[:peers]).mean()))
    assert target.scale.logs
    assert target.doubts == []


@pytest.mark.parametrize("wild", [10020, 100.2, 0, -1002, 250])
def test_a_lone_wild_estimate_stays_and_is_suspect(wild):
    target = target_of(*invented([wild], analysts=1))
    assert target.consensus == pytest.approx(wild)
    assert target.doubts == ["the estimates are far off the history"]


def test_with_no_history_peers_decide_and_two_cannot():
    assert set_aside(target_of(*invented([*GOOD[:2], 10020], periods=0))) == [10020]
    pair = target_of(*invented([1003, 100200], periods=0))
    assert (set_aside(pair), pair.doubts) == ([], ["the estimates fall in two camps, far apart"])


@pytest.mark.parametrize("periods", [0, 12])
@pytest.mark.parametrize(
    "values", [[0.01, 0.01, 0.01, 0.03], [-0.02, 0, 0.01, 0.02], [0.01, -0.03], [0, 0, 0.02]]
)
def test_near_zero_no_ratio_is_wild(values, periods):
    target = target_of(*invented(values, level=0.02, noise=1, periods=periods))
    assert (target.screened, target.doubts) == ([], [])


def test_near_zero_cents_among_dollars_are():
    assert set_aside(target_of(*invented([0.01, 0.02, -0.01, 2], level=0.02, noise=1))) == [2]


def test_a_seasonal_low_is_not_off_the_history_and_a_zero_in_it_is_wild():
    seasons = np.tile([150.0, 200, 2000, 400], 3)
    target = target_of(*invented([150, 153, 148, 0], level=seasons, noise=0.003))
    assert (set_aside(target), target.doubts) == ([0], [])


@pytest.mark.parametrize("movers", [2, *slow(3, 6)])
@pytest.mark.parametrize("cut", [0.8, 0.6, 0.5, 0.3])
@pytest.mark.parametrize("age", [1, 10])
def test_several_moving_together_is_news(movers, cut, age):
    moved = [(value * cut, age) for value in GOOD[:movers]]
    target = target_of(*invented([*GOOD[:5], *moved], measure="revenue"))
    assert target.screened == []
    assert bool(target.doubts) == (cut <= 0.5)


def test_the_first_to_move_by_a_third_is_kept():
    assert target_of(*invented([*GOOD, (690, 1)])).screened == []
    assert set_aside(target_of(*invented([*GOOD, (690, 60)]))) == [690]


def test_several_placeholders_or_slips_are_not_a_camp():
    target = target_of(*invented([*GOOD, (0, 1), (0, 1), (10010, 30), (9990, 3)]))
    assert (set_aside(target), target.doubts) == ([0, 0, 9990, 10010], [])


@pytest.mark.parametrize("split", [1.5, 2, 4, 10, 0.1])
@pytest.mark.parametrize("updated", [2, 5])
def test_after_a_split_the_new_basis_is_followed_and_doubted(split, updated):
    new = [(value / split, 1) for value in GOOD[:updated]]
    target = target_of(*invented([*GOOD[:3], *new]))
    assert target.consensus == pytest.approx(1000 / split, rel=0.01)
    assert target.doubts == ["the newest estimates are on a new basis, as after a split"]


@pytest.mark.parametrize("stale", [1, 2, 5])
def test_the_old_basis_beside_an_adjusted_history_is_just_set_aside(stale):
    target = target_of(*invented([*GOOD[:3], *((value * 4, 50) for value in GOOD[:stale])]))
    assert (len(target.screened), target.doubts) == (stale, [])


def test_the_first_estimate_after_a_split_is_not_passed_over_in_silence():
    (doubt,) = target_of(*invented([*GOOD, (250, 1)])).doubts
    assert "first after a split" in doubt


def test_a_crowd_loses_only_its_wild_members():
    rng = np.random.default_rng(0)
    crowd = [(value, int(rng.integers(30))) for value in rng.normal(1000, 20, 3000)]
    target = target_of(*invented([*crowd, *[10000] * 5, *[1] * 9, 0], analysts=50))
    assert (set_aside(target), target.doubts) == ([0, *[1] * 9, *[10000] * 5], [])


def test_a_wild_estimate_leaves_the_history_too():
    estimates, actuals = invented(GOOD)
    slip = (pl.col("period_end") == quarter(3)) & (pl.col("analyst") == "a2")
    spoilt = estimates.with_columns(
        estimate=pl.col("estimate") * pl.when(slip).then(10).otherwise(1)
    )
    methods = {"methods": ["auto", "qp"], "discounts": [0]}
    assert fits_of(spoilt, actuals, **methods) == fits_of(
        estimates.filter(~slip), actuals, **methods
    )


def test_a_source_outside_the_consensus_is_screened_and_screens_nobody():
    target = target_of(*invented([1000, 10000, 10010]), outside_consensus=["a1", "A2"])
    assert (target.consensus, set_aside(target)) == (1000, [10000, 10010])


@pytest.mark.slow
def test_screening_depends_on_neither_units_nor_row_order():
    rng = np.random.default_rng(1)
    for seed in range(25):  # Whole cents near zero, where ratios and distances tie exactly.
        values = [(int(value), int(rng.integers(9))) for value in rng.standard_t(1, 6) * 2 + 4]
        frames = invented(values, level=4, noise=0.2, seed=seed)
        found = []
        for unit in (1, 0.01, 7e5):
            scaled = (
                frame.with_columns(pl.col(pl.Float64).round() * unit).sample(
                    fraction=1, shuffle=True
                )
                for frame in frames
            )
            target = target_of(*scaled)
            found.append(([row.analyst for row in target.screened], target.doubts))
        assert found[0] == found[1] == found[2]


def test_with_screening_off_all_are_kept_and_the_forecast_is_suspect():
    target = target_of(*invented([*GOOD, 10020]), screen="off")
    assert target.arithmetic_consensus == pytest.approx(np.mean([*GOOD, 10020]))
    assert target.doubts == ["a wild estimate is in use, as screening is off"]


def test_arrays_are_screened_only_on_request():
    past = 1000 + np.random.default_rng(0).normal(size=(12, 4))
    arrays = ("trimmed-mean", past[:, :3], past[:, 3], [1000, 1001, 10000])
    assert forecomb.combine(*arrays).weights == pytest.approx([1 / 3] * 3)
    assert forecomb.combine(*arrays, screen="on").weights == pytest.approx([0.5, 0.5, 0])


def in_currencies(target, currencies, history="EUR"):
    estimates, actuals = (each.with_columns(currency=pl.lit(history)) for each in invented(target))
    stated = pl.col("analyst").replace_strict(
        {f"a{at}": name for at, name in enumerate(currencies)}, default=history
    )
    return changed(estimates, [0], currency=stated), actuals


def test_one_newest_estimate_in_another_currency_does_not_overrule_several():
    target = target_of(*in_currencies([1000, 1005, (1100, 1)], ["EUR", "EUR", "USD"]))
    assert (target.currency, set_aside(target), target.doubts) == ("EUR", [1100], [])


def test_a_new_currency_is_followed_and_only_methods_that_mix_the_two_are_suspect():
    frames = in_currencies([1000, 1002, 998, (1100, 1), (1104, 2)], ["EUR"] * 3 + ["USD"] * 2)
    fits = fits_of(*frames, methods=["auto", "naive"])
    assert (fits["auto"]["currency"], fits["auto"]["arithmetic_consensus"]) == ("USD", 1102)
    assert fits["auto"]["status"] == "ok"
    assert fits["naive"]["status"] == "suspect: the history is in another currency"


def forecast(desk, *flags):
    return desk.ok("forecast", "--methods", "auto", "--as-of", TODAY, "--workers", 1, *flags)


def test_fat_finger(desk):
    load_case(desk, "fat-finger", "estimates.csv", "actuals.csv")
    forecast(desk)
    ((consensus, ours, status),) = desk.sql(
        "SELECT consensus, forecast, status FROM predictions WHERE method = 'auto'"
    )
    assert (consensus, status) == (pytest.approx(1183.33, abs=0.01), "ok")
    assert 1173.45 < ours < 1196.98
    listed = desk.ok("explain", "ZORB", "--verbose").split("Set aside by screening")[1]
    assert "hal      11,804.6  2026-11-29  far from the other estimates" in listed
    assert listed.count("hal") == 1
    assert "1,577.5" in forecast(desk, "--screen", "off")


def test_split_mid_quarter(desk):
    load_case(desk, "split-mid-quarter", "estimates.csv", "actuals.csv")
    assert "suspect: the newest estimates are on a new basis" in forecast(desk)
    assert desk.one("SELECT DISTINCT consensus FROM predictions") == pytest.approx(1.03)


def test_guidance_cut(desk):
    desk.once(load_case, "guidance-cut", "estimates.csv", "actuals.csv")
    forecast(desk)
    assert desk.sql("SELECT DISTINCT analysts, status FROM predictions") == [(5, "ok")]


def test_currency_change(desk):
    files = ("history_estimates.csv", "history_actuals.csv", "new_estimates.csv")
    load_case(desk, "currency-change", *files)
    assert "1,156.2" in forecast(desk)
    assert desk.sql("SELECT DISTINCT currency, status FROM predictions") == [("USD", "ok")]
    assert desk.sql("SELECT analyst, reason FROM screened_estimates") == [
        ("dov", "in another currency than the period")
    ]


def test_the_views_compare_an_actual_only_with_estimates_in_its_currency(desk):
    desk.load(
        "ticker,period_end,analyst,estimate,estimate_date,currency\n"
        "A,2024-03-31,c,90,2024-01-01,EUR\n",
        "ticker,period_end,analyst,estimate,estimate_date,currency\n"
        "A,2024-03-31,a,99,2024-03-01,USD\nA,2024-03-31,b,101,2024-03-01,USD\n",
        "ticker,period_end,actual,release_date,currency\nA,2024-03-31,102,2024-04-20,USD\n",
    )
    assert desk.sql("SELECT analysts, surprise FROM surprises") == [(2, 0.02)]
    assert desk.sql("SELECT analyst FROM analyst_records ORDER BY 1") == [("a",), ("b",)]
