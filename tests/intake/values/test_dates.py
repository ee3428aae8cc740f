"""Dates, times and periods as people write them."""

import pytest

from tests.intake.support import column_of


def test_dates(desk):
    cells = [
        "20240402",
        "02APR2024",
        "2-Apr-24",
        "April 2nd, 2024",
        "2024/4/2",
        "45384",
        "2024-04-02T23:30:00-05:00",
    ]
    assert column_of(desk, "estimate_date", cells) == ["2024-04-02"] * len(cells)


def test_periods(desk):
    cells = ["2024Q1", "Q1 2024", "1Q24", "2024-q1", "2024-03", "Mar-24", "202403"]
    assert column_of(desk, "period_end", cells) == ["2024-03-31"] * len(cells)


def test_another_date_settles_the_order_unless_it_conflicts(desk):
    assert column_of(desk, "estimate_date", ["03/04/2024", "13/04/2024"])[0] == "2024-04-03"
    with pytest.raises(AssertionError, match="day first"):
        column_of(desk, "estimate_date", ["13/04/2024", "04/13/2024"])
