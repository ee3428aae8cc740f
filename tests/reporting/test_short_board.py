"""The scoreboard on one screen, from made-up predictions."""

import numpy as np
import polars as pl
import pytest

from forecomb.fitting import registry
from forecomb.reporting import scoreboard
from forecomb.reporting.short_board import SCREEN, Record, answer, one_screen
from forecomb.reporting.terminal import show
from tests.evaluation.frames import board, panel

ACTUALS = np.random.default_rng(0).normal(0.01, 0.02, (12, 3))
METHODS = [method.name for method in registry.BUILT_IN]


def record(rows):
    ((name, ordered),) = scoreboard.records(rows)
    return Record(name, ordered)


@pytest.fixture(scope="module")
def row():
    return board(panel(ACTUALS, ACTUALS / 4), cases="one consensus")


def crowded(row, measures):
    names = pl.DataFrame({"method": METHODS}).join(pl.DataFrame({"measure": measures}), how="cross")
    return record(row.drop("method", "measure").join(names, how="cross"))


def test_the_answer_gives_each_measures_error_and_verdict():
    rows = board(
        panel(ACTUALS, ACTUALS / 4, method="auto", benchmark="published", lead_days=90),
        panel(ACTUALS, -ACTUALS / 10, method="auto", measure="eps", lead_days=90),
        cases="one consensus",
    )
    assert answer(record(rows)).title == (
        "Backtest, 90 days ahead: auto has 25.0% less error than the consensus on revenue "
        "(n = 36, significant edge); 10.0% more error than the mean estimate on eps "
        "(n = 36, worse)."
    )


def test_without_auto_the_answer_is_about_the_method_that_was_tried(row):
    rows = pl.concat(row.with_columns(method=pl.lit(name)) for name in ("always-beat", "hit"))
    title = answer(record(rows.with_columns(mae_ratio=None))).title
    assert f"hit has a hit rate of 100% to always-beat's {(ACTUALS > 0).mean():.0%}" in title


@pytest.mark.parametrize(
    ("measures", "has_median", "boards"),
    [(["revenue"], True, 1), (["revenue", "eps", "dps"], False, 2), (list("abcdefgh"), False, 2)],
)
def test_methods_and_then_boards_are_left_out_to_fit(row, measures, has_median, boards, capsys):
    show(one_screen([crowded(row, measures)], ["win"], ""))
    lines = capsys.readouterr().out.splitlines()
    text, firsts = " ".join(lines), [line.partition(" ")[0] for line in lines]
    assert len(lines) <= SCREEN
    assert lines[1].startswith("Backtest: auto has 25.0% less error")
    assert ("median" in firsts) == has_median
    assert firsts.count("auto") == firsts.count("win") == firsts.count("always-beat") == boards
    assert (f"adds {len(measures) - boards} more board" in text) == (boards < len(measures))


def test_every_built_in_method_has_its_place_on_the_board():
    assert set(scoreboard._ORDER) == set(METHODS)
    assert scoreboard.YARDSTICKS == registry.YARDSTICKS
