"""Bloomberg's survey history, and its survey of one release."""

from datetime import date, timedelta

import pytest

from forecomb.errors import RefusedFileError
from tests.intake.support import EXPORTS, counts, prepared, rows_of
from tests.intake.workbooks import workbook

HISTORY, SURVEY = EXPORTS / "bloomberg-survey-history.xlsx", EXPORTS / "bloomberg-survey.xls"


def survey(period="Dec", release="1/08/2025", as_of="1/02/2025", median="180k", actual=""):
    return workbook(
        a=[
            ["NFP TCH Index"],
            ["", "Release Date", release],
            ["", "Period", period],
            ["", "Actual", actual],
            ["", "Median Estimate", median],
            ["", "Economist", "Firm", "Estimate", "As of"],
            ["", "", "North", 175, as_of],
        ]
    )


def test_the_history():
    load = prepared(HISTORY)
    assert [counts(load)[kind] for kind in ("estimates", "actuals", "consensus")] == [35, 15, 15]
    assert load.tables["expected_releases"].height == (date.today() <= date(2027, 1, 8))
    assert rows_of(
        load, "estimates", "period_end", "analyst", "estimate", "estimate_date", "date_assumed"
    )[:3] == [
        ("2025-09-30", "Forecaster One", 173, "2025-09-26", False),
        ("2025-09-30", "Forecaster Two", 195, "2025-09-29", False),
        ("2025-09-30", "South Capital", 256, "2025-09-30", False),
    ]
    assert rows_of(load, "actuals", "measure", "actual", "release_date")[0] == (
        "value",
        -32,
        "2025-09-06",
    )
    assert rows_of(load, "consensus", "consensus", "consensus_date")[2] == (-188, "2025-12-05")


def test_one_survey_joins_the_history():
    load = prepared(SURVEY)
    assert rows_of(load, "estimates", "period_end", "estimate", "estimate_date") == [
        ("2026-12-31", 0.3, "2026-12-10"),
        ("2026-12-31", 0.4, "2026-12-03"),
        ("2026-12-31", 0, "2026-12-17"),
    ]
    assert rows_of(load, "consensus", "consensus", "analysts", "high", "low") == [(0.3, 3, 0.4, 0)]
    who = ("ticker", "measure", "analyst")
    assert set(rows_of(load, "estimates", *who)) == set(
        rows_of(prepared(HISTORY), "estimates", *who)
    )


def test_a_release_to_come_is_expected():
    day = date.today() + timedelta(3)
    load = prepared(survey(period=f"{day:%b}", release=day, as_of=date.today()))
    assert rows_of(load, "expected_releases", "release_date") == [(str(day),)]


@pytest.mark.parametrize(
    ("period", "end"),
    [
        ("Dec", "2024-12-31"),
        ("Jan P", "2025-01-31"),
        ("3Q T", "2024-09-30"),
        ("Jan 4", "2025-01-04"),
        ("Dec 28", "2024-12-28"),
    ],
)
def test_a_period_takes_its_year_from_the_release(period, end):
    load = prepared(survey(period, actual="190k"), date_order="mdy")
    assert rows_of(load, "actuals", "period_end", "actual") == [(end, 190)]
    assert rows_of(load, "consensus", "consensus") == [(180,)]


def test_the_order_of_day_and_month_is_the_one_that_puts_the_survey_before_its_release():
    assert rows_of(prepared(survey()), "estimates", "estimate_date") == [("2025-01-02",)]
    with pytest.raises(RefusedFileError, match="--date-order"):
        prepared(survey(as_of="1/07/2025"))
