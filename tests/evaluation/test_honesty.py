"""Ways in which a scoreboard can flatter, on made-up predictions."""

import numpy as np
import polars as pl
import pytest

from forecomb.evaluation.intervals import rate_intervals
from forecomb.evaluation.significance import BETTER, WORSE
from forecomb.reporting.scoreboard import board_sheets
from tests.evaluation.frames import board, panel, scored


@pytest.fixture
def actuals():
    return np.random.default_rng(0).normal(0.01, 0.02, (24, 6))


def row(rows, method="a"):
    return rows.filter(method=method).row(0, named=True)


def test_one_volatile_ticker_does_not_decide_the_verdict(actuals):
    actuals[:, 0] *= 50
    forecasts = -0.3 * actuals
    forecasts[:, 0] = 0.5 * actuals[:, 0]
    found = row(board(panel(actuals, forecasts)))
    assert found["mae_ratio"] < 0.6
    assert found["mean_mae_ratio"] == pytest.approx((0.5 + 5 * 1.3) / 6)
    assert found["verdict"] == WORSE


@pytest.mark.parametrize(
    ("every", "verdict"), [(1, "mostly fallbacks"), (2, "no clear edge"), (24, "no clear edge")]
)
def test_fallbacks_earn_no_verdict(actuals, every, verdict):
    """The fallback is perfect, and the method itself only repeats the consensus."""
    fell_back = np.indices(actuals.shape)[0] % every == 0
    found = row(board(panel(actuals, actuals * fell_back, fell_back=fell_back.ravel())))
    assert (found["fallbacks"], found["verdict"]) == (fell_back.sum(), verdict)
    assert found["mae_ratio"] < 1


def test_an_edge_over_the_consensus_is_not_one_over_the_yardsticks(actuals):
    biased = actuals + 0.06
    shift = np.full(biased.shape, 0.07)
    rows = board(
        panel(biased, shift, method="bias-adjusted"),
        panel(biased, shift / 2, method="timid"),
        panel(biased, (shift + biased) / 2, method="sharp"),
    )
    assert rows.select("method", "verdict", "verdict_vs_bias_adjusted").rows() == [
        ("bias-adjusted", BETTER, None),
        ("sharp", BETTER, BETTER),
        ("timid", BETTER, WORSE),
    ]
    assert set(rows["verdict_vs_always_beat"]) == {"no clear edge"}


@pytest.mark.parametrize(("sign", "verdict"), [(1, BETTER), (-1, WORSE)])
def test_the_hit_rate_is_tested_against_always_beat(actuals, sign, verdict):
    assert row(board(panel(actuals, sign * actuals)))["verdict_vs_always_beat"] == verdict


@pytest.mark.parametrize("right_on", ["meets", "fallbacks"])
def test_the_verdict_on_the_hit_rate_is_of_the_figure_shown(right_on):
    """Each quarter, the method wrongly calls one miss, and rightly calls no beat twice."""
    no_beat = 0.0 if right_on == "meets" else -0.01
    actuals = np.tile([0.01, no_beat, no_beat], (12, 1))
    fell_back = (actuals < 0).ravel()
    found = row(board(panel(actuals, np.full((12, 3), -0.005), fell_back=fell_back)))
    assert found["hit_over_always_beat"] == pytest.approx(1 / 3)
    assert found["p_adjusted_vs_always_beat"] < 0.05


def test_an_edge_over_our_mean_is_not_passed_off_as_one_over_the_published_consensus(actuals):
    frames = (
        panel(actuals[:, :1], 0 * actuals[:, :1], benchmark="published"),
        panel(actuals[:, 1:], actuals[:, 1:], first_ticker=1),
    )
    assert board(*frames).select("against", "verdict").rows() == [("mixed", "no clear edge")]
    assert board(*frames, cases="one consensus").select("against", "n", "verdict").rows() == [
        ("mean", 120, BETTER),
        ("published", 24, "no clear edge"),
    ]


@pytest.mark.parametrize("mode", ["backtest", "live"])
def test_a_method_without_some_series_shrinks_nobodys_cases(actuals, mode):
    full = [panel(actuals, actuals / 2, method=name, mode=mode) for name in ("auto", "always-beat")]
    rows = board(*full, panel(actuals[:, :2], actuals[:, :2] / 4, method="qp", mode=mode))
    assert rows.select("method", "n", "partial", "added_later").rows() == [
        ("always-beat", 144, False, False),
        ("auto", 144, False, False),
        ("qp", 48, True, False),
    ]
    assert (row(rows, "qp")["mae_ratio"], row(rows, "qp")["auto_mae_ratio"]) == pytest.approx(
        (0.75, 0.5)
    )


def test_a_live_trial_changes_no_other_figure(actuals):
    def run(method, values, **columns):
        return panel(values, values / 3, method=method, mode="live", **columns)

    desk = [run(method, actuals[:, :5]) for method in ("qp", "bias-adjusted")]
    trial = [
        run("auto", actuals[:, 4:], run_id=2, first_ticker=4),
        run("bias-adjusted", actuals[:, 5:], run_id=2, first_ticker=5),
    ]
    after = board(*desk, *trial)
    assert after.filter("added_later", "partial")["method"].to_list() == ["auto"]
    unchanged = pl.exclude("n_scored", "auto_mae_ratio")
    for found, expected in zip(
        after.remove("added_later").select(unchanged).to_dicts(),
        board(*desk).select(unchanged).to_dicts(),
        strict=True,
    ):
        assert found == pytest.approx(expected)


def test_a_method_added_later_is_corrected_for_every_test_up_to_its_own(actuals):
    noise = np.random.default_rng(1).normal(0, 0.005, actuals.shape)
    rows = board(
        *(
            panel(actuals, 0.2 * actuals + noise, method=name, run_id=run, in_study=run == 1)
            for name, run in (("a", 1), ("b", 1), ("c", 2), ("d", 3))
        )
    )
    assert (rows["p_adjusted"] / rows["p_value"]).to_list() == pytest.approx([2, 2, 3, 4])


@pytest.mark.parametrize("quarters", [4, 8, 24])
@pytest.mark.parametrize("shared_shock", [0.0, 0.5])
def test_rate_intervals_cover_nine_in_ten(quarters, shared_shock):
    """The true rate is a half. With z for t, four quarters and a shock covered 84%."""
    rng, shape = np.random.default_rng(quarters), (1000, quarters, 20)
    hits = rng.normal(size=shape) + shared_shock * rng.normal(size=(*shape[:2], 1)) > 0
    trial, quarter, _ = np.indices(shape).reshape(3, -1)
    ends = (3 * quarter).astype("M8[M]").astype("M8[D]")
    frame = pl.DataFrame({"trial": trial, "period_end": ends, "hit": hits.ravel()})
    found = rate_intervals(frame.with_columns(win="hit", overlap=0), ["trial"])
    covered = ((found["hit_rate_lower"] <= 0.5) & (found["hit_rate_upper"] >= 0.5)).mean()
    assert 0.875 <= covered <= (0.945 if shared_shock else 0.995)


@pytest.mark.parametrize(
    ("consensus", "actual", "tick", "meet", "beat"),
    [
        (0.6861, 0.69, 0.01, True, False),
        (0.6949, 0.69, 0.01, True, False),
        (0.6849, 0.69, 0.01, False, True),
        (0.285, 0.29, 0.01, True, False),
        (-0.285, -0.28, 0.01, False, True),
        (0.6861, 0.69, np.nan, False, True),
    ],
)
def test_equal_to_the_cent_is_a_meet(consensus, actual, tick, meet, beat):
    quoted = {} if np.isnan(tick) else {"tick": tick}
    found = scored(consensus=consensus, actual=actual, forecast=actual, scale="level", **quoted)
    assert found.select("meet", "beat", "win").row(0) == (meet, beat, not meet)
    assert (board(found)["mae_ratio"][0] is None) == meet


@pytest.mark.parametrize("assumed", [0, 30])
def test_a_board_says_when_it_rests_on_assumed_dates(actuals, assumed):
    frame = panel(actuals, actuals / 2, dates_assumed=np.arange(actuals.size) < assumed)
    note = board_sheets("Backtest", board(frame, cases="one consensus"))[0].note
    assert note.partition(" of these cases rest on assumed dates")[0] == ("30" if assumed else "")
