"""Bloomberg's survey history, and its survey of one release."""

import random
from datetime import date, timedelta

import pytest
from python_calamine import CalamineWorkbook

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


def saved_again(summary, estimates, actual=""):
    labels = ("Median Estimate", "High Estimate", "Low Estimate")
    return workbook(
        a=[
            ["CPI CHNG Index"],
            ["", "Release Date", date(2025, 1, 15)],
            ["", "Period", "Dec"],
            ["", "Actual", actual],
            *(["", label, figure] for label, figure in zip(labels, summary, strict=True)),
            ["", "Economist", "Firm", "Estimate", "As of"],
            *(["", "", f"Bank {at}", each, date(2025, 1, 9)] for at, each in enumerate(estimates)),
        ]
    )


@pytest.mark.parametrize(
    ("summary", "estimates", "actual", "expected"),
    [
        ((0.003, 0.004, 0), (0.3, 0.4, 0), 0.002, (0.3, 0.4, 0, 0.2)),
        ((0.003, 0.004, 0), (0.3, 0.4, 0), 0.2, (0.3, 0.4, 0, 0.2)),
        ((0, 0.002, -0.001), (0, 0.2, -0.1), -0.7 / 100, (0, 0.2, -0.1, -0.7)),
        ((0.021, 0.023, 0.02), (2.1, 2.3, 2), 0.02, (2.1, 2.3, 2, 2)),
        (("1.4m", "1.45m", "1.36m"), (1400, 1450, 1360), "1.5m", (1400, 1450, 1360, 1500)),
        ((0.003, 0.004, 0), (0.003, 0.004, 0), 0.002, (0.003, 0.004, 0, 0.002)),
        ((0.1, 0.3, 0), (0, 0), 0.1, (0.1, 0.3, 0, 0.1)),  # Not every forecaster is listed.
    ],
)
def test_a_summary_is_put_in_its_forecasters_unit(summary, estimates, actual, expected):
    load = prepared(saved_again(summary, estimates, actual))
    assert rows_of(load, "consensus", "consensus", "high", "low") == [expected[:3]]
    assert rows_of(load, "actuals", "actual") == [expected[3:]]


def test_an_actual_that_could_be_in_either_unit_is_refused():
    with pytest.raises(RefusedFileError, match=r'"0\.01" could be in either'):
        prepared(saved_again((0.0045, 0.009, 0), (0.45, 0.9, 0), 0.01))


def history_rows():
    return CalamineWorkbook.from_path(HISTORY).get_sheet_by_index(0).to_python()


def values_of(load):
    return [
        sorted(rows_of(load, "estimates", "period_end", "analyst", "estimate", "estimate_date")),
        rows_of(load, "actuals", "period_end", "actual"),
        rows_of(load, "consensus", "period_end", "consensus"),
    ]


@pytest.mark.parametrize("columns", [{2}, {3}, {2, 3}])
def test_a_historys_summary_is_put_in_its_forecasters_unit(columns):
    rows = [
        [c / 100 if at in columns and isinstance(c, float) else c for at, c in enumerate(cells)]
        for cells in history_rows()
    ]
    for found, expected in zip(
        values_of(prepared(workbook(a=rows))), values_of(prepared(HISTORY)), strict=True
    ):
        assert found == [pytest.approx(row) for row in expected]


def in_order(order):
    title, *rows = history_rows()
    return workbook(a=[title, *([cells[at] for at in order] for cells in rows)])


def test_a_history_with_whole_forecasters_moved_gives_the_same_values():
    moved = in_order([9, 10, 3, 1, 0, 2, 4, 7, 8, 5, 6])
    assert values_of(prepared(moved)) == values_of(prepared(HISTORY))


@pytest.mark.parametrize(
    "order",
    [
        [0, 1, 2, 3, 4, 6, 5, 8, 7, 10, 9],
        [0, 1, 2, 3, 4, 7, 6, 9, 8, 5, 10],
        *(random.Random(seed).sample(range(11), 11) for seed in range(10)),
    ],
)
def test_a_history_whose_dates_are_parted_from_their_estimates_is_refused(order):
    with pytest.raises(RefusedFileError, match="whose dates they are"):
        prepared(in_order(order))


def test_remarks_around_the_ticker_do_not_rename_the_series():
    title, *rows = history_rows()
    load = prepared(workbook(a=[["For the desk"], title, ["Source: Bloomberg"], *rows]))
    assert set(rows_of(load, "estimates", "ticker")) == {("ZORB CHNG",)}
