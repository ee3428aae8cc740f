"""Whose estimates count toward a record, and from when."""

import numpy as np
import pytest

from forecomb.auto.analyst_records import AnalystRecords

SERIES, ANALYSTS = np.zeros(3, dtype=int), np.arange(3)


@pytest.fixture
def records():
    """Three equally good estimates: a plain one, one of a twin ticker, and an unidentified one."""
    found = AnalystRecords(SERIES, ANALYSTS, identified=np.array([True, True, False]))
    found.add(SERIES, ANALYSTS, np.array([True, False, True]), *np.ones((4, 3)))
    return found


def test_an_estimate_counts_only_once_its_month_is_closed(records):
    assert not np.any(records.of(SERIES, ANALYSTS))


def test_a_twin_teaches_no_other_series_and_the_unidentified_earn_no_record(records):
    records.close_month()
    here, elsewhere = records.of(SERIES, ANALYSTS), records.of(SERIES + 1, ANALYSTS)
    assert here.skill == pytest.approx([0.234, 0.234, 0], abs=0.001)
    assert elsewhere.pooled_skill == pytest.approx([0.076, 0, 0], abs=0.001)
    assert not elsewhere.skill.any()
