"""A cold start on a crowd, and brokers left as they are."""

import numpy as np
import pytest

from benchmarks.crowds import CROWDS, against_the_median
from benchmarks.folds import scores
from forecomb.auto.crowds import CrowdRecord
from forecomb.auto.priors import CROWD_PRIOR


def share_kept(sizes, periods):
    """How much of what was learnt is used, when each series has this many estimates a period."""
    record = CrowdRecord()
    for _ in range(periods):
        record.add(np.arange(len(sizes)), np.array(sizes))
        record.close_month()
    return (record.tempered([CROWD_PRIOR + 1])[0] - CROWD_PRIOR).mean()


@pytest.mark.parametrize(
    ("sizes", "periods", "kept"),
    [
        ([], 3, 1),
        ([45] * 5, 4, 1),
        ([0] * 5, 4, 1),
        ([15] * 5 + [900], 4, 1),
        ([20, 60, 200], 4, 0.25),
        ([100] * 29, 12, 0.5),
        ([100], 36, 0.75),
    ],
)
def test_a_crowd_earns_trust_by_its_periods_and_not_by_its_tickers(sizes, periods, kept):
    assert share_kept(sizes, periods) == pytest.approx(kept)


def test_a_release_counts_only_once_its_month_is_over():
    record = CrowdRecord()
    record.add(np.arange(3), np.full(3, 100))
    assert record.tempered([CROWD_PRIOR + 1])[0] == pytest.approx(CROWD_PRIOR + 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crowd", "most"), [("Too low at first, then unbiased", 1.04), ("As low as brokers", 0.93)]
)
def test_a_crowds_early_bias_costs_little_if_it_ends_and_still_pays_if_it_lasts(crowd, most):
    found = scores(against_the_median(CROWDS[crowd], seed=0))
    assert found["summed"] < most
    assert 0.85 < found["covered"] < 0.95
