"""The shapes of anyone's own spreadsheet."""

from datetime import date, timedelta

import polars as pl
import pytest

from forecomb.errors import RefusedFileError
from tests.intake.support import prepared, reasons, rows_of
from tests.intake.workbooks import workbook
from tests.support import ACTUALS

ESTIMATE = ("ticker", "measure", "period_end", "analyst", "estimate", "estimate_date")
TWO_PERIODS = [
    ("A", "revenue", "2024-03-31", "Ann", 100, "2024-03-01"),
    ("A", "revenue", "2024-03-31", "Bob", 101, "2024-03-01"),
    ("A", "revenue", "2024-06-30", "Ann", 110, "2024-03-01"),
    ("A", "revenue", "2024-06-30", "Bob", 111, "2024-03-01"),
]
TWO_MEASURES = [
    ("A", "eps", "2024-03-31", "Ann", 1.5, "2024-03-01"),
    ("A", "eps", "2024-03-31", "Bob", 1.6, "2024-03-01"),
    ("A", "revenue", "2024-03-31", "Ann", 100, "2024-03-01"),
    ("A", "revenue", "2024-03-31", "Bob", 101, "2024-03-01"),
]
D = "2024-03-01"
SHAPES = {
    "periods across": (
        TWO_PERIODS,
        f"Ticker,Analyst,Date,Q1 2024,2024-06-30\nA,Ann,{D},100,110\nA,Bob,{D},101,111",
    ),
    "years over quarters": (
        TWO_PERIODS,
        f"Sales,,,,\n\n,,,2024,\nTicker,Analyst,Date,Q1,Q2\nA,Ann,{D},100,110\n,Bob,{D},101,111",
    ),
    "quarters under the header": (
        TWO_PERIODS,
        f"Ticker,Analyst,Date,2024,\n,,,1Q,2Q\nA,Ann,{D},100,110\nA,Bob,{D},101,111",
    ),
    "three rows": (
        TWO_PERIODS,
        f",,2024,,,\n,,Q1,,Q2,\nTicker,Broker,Estimate,Date,Estimate,Date\n"
        f"A,Ann,100,{D},110,{D}\nA,Bob,101,{D},111,{D}",
    ),
    "ticker in the title": (
        TWO_PERIODS,
        f"Ticker: A,,\n,Mar-24,Jun-24\nAnn,100,110\nBob,101,111\nHigh,101,111\nAs of,{D},{D}",
    ),
    "a date for each analyst": (
        TWO_PERIODS,
        f"Ticker,Period,Ann,,Bob,\n,,Estimate,Date,Estimate,Date\n"
        f"A,2024Q1,100,{D},101,{D}\nA,2024Q2,110,{D},111,{D}",
    ),
    "words over two rows": (
        TWO_PERIODS,
        f",Period,,,Estimate\nTicker,End,Analyst,Estimate,Date\n"
        f"A,2024Q1,Ann,100,{D}\nA,2024Q1,Bob,101,{D}\nA,2024Q2,Ann,110,{D}\nA,2024Q2,Bob,111,{D}",
    ),
    "blanks for the cell above": (
        TWO_PERIODS,
        f"Ticker,Period,Date,Analyst,Estimate\nA,2024Q1,{D},Ann,100\n,,,Bob,101\n,2024Q2,{D},Ann,110\n,,,Bob,111",
    ),
    "year and quarter apart": (
        TWO_PERIODS,
        f"Ticker,Year,Quarter,Date,Ann,Bob\nA,2024,1,{D},100,101\nA,2024,Q2,{D},110,111",
    ),
    "measures in a row": (
        TWO_MEASURES,
        f"Ticker,Period,Analyst,Date,EPS,Revenue\nA,2024Q1,Ann,{D},1.5,100\nA,2024Q1,Bob,{D},1.6,101",
    ),
    "measures with roles": (
        TWO_MEASURES,
        f"Ticker,Period,Analyst,Date,eps_estimate,Sales forecast ($m)\n"
        f"A,2024Q1,Ann,{D},1.5,100\nA,2024Q1,Bob,{D},1.6,0.101bn",
    ),
    "measures over analysts": (
        TWO_MEASURES,
        f",,,EPS,,Revenue,\nTicker,Period,Date,Ann,Bob,Ann,Bob\nA,2024Q1,{D},1.5,1.6,100,101",
    ),
    "analysts over measures": (
        TWO_MEASURES,
        f"Ticker,Period,Date,Ann,,Bob,\n,,,EPS,Revenue,EPS,Revenue\nA,2024Q1,{D},1.5,100,1.6,101",
    ),
    "measures over periods": (
        TWO_MEASURES,
        f",,,EPS,Revenue\nTicker,Analyst,Date,1Q24,1Q24\nA,Ann,{D},1.5,100\nA,Bob,{D},1.6,101",
    ),
    "units under the header": (
        TWO_MEASURES,
        f"Ticker,Period,Analyst,Date,EPS,Revenue\n,,,,USD,USD millions\n"
        f"A,2024Q1,Ann,{D},1.5,100\nA,2024Q1,Bob,{D},1.6,0.101bn",
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_same_rows(shape):
    expected, text = SHAPES[shape]
    load = prepared(text)
    assert sorted(rows_of(load, "estimates", *ESTIMATE)) == expected
    assert reasons(load) == []


def test_rows_named_for_the_consensus_the_actual_and_its_date():
    rows = [
        ["Broker", "Date", date(2024, 3, 31), date(2024, 6, 30), "FY2024"],
        ["North", date(2024, 3, 1), 100, 110, 430],
        ["South", date(2024, 3, 5), 102, None, 431],
        ["Consensus", None, 101.5, 110, 430],
        ["Actual", None, 103],
        ["Report date", None, date(2024, 4, 25), date.today() + timedelta(5)],
    ]
    load = prepared(workbook(a=rows), ticker="A")
    assert rows_of(load, "estimates", "estimate") == [(100,), (110,), (102,)]
    assert rows_of(load, "consensus", "consensus", "consensus_date")[0] == (101.5, "2024-03-05")
    assert rows_of(load, "actuals", "period_end", "actual", "release_date") == [
        ("2024-03-31", 103, "2024-04-25")
    ]
    assert rows_of(load, "expected_releases", "period_end") == [("2024-06-30",)]


def test_an_estimate_and_an_actual_under_each_measure():
    load = prepared(
        "Ticker,Period,EPS,,Revenue,,\n,,Estimate,Actual,Estimate,Actual,Release date\n"
        "A,2024Q1,1.1,1.2,100,103,2024-04-25"
    )
    assert rows_of(load, "consensus", "measure", "consensus") == [("eps", 1.1), ("revenue", 100)]
    assert rows_of(load, "actuals", "actual", "release_date") == [
        (1.2, "2024-04-25"),
        (103, "2024-04-25"),
    ]


def test_periods_across_without_dates_are_refused_with_the_option():
    text = "Ticker,Analyst,2024Q1,2024Q2\nA,Ann,100,110"
    with pytest.raises(RefusedFileError, match="--estimate-date"):
        prepared(text)
    assert rows_of(prepared(text, estimate_date="+10"), "estimates", "estimate_date") == [
        ("2024-04-10",),
        ("2024-07-10",),
    ]


def test_actuals_across_a_frame():
    frame = pl.DataFrame({"ticker": ["A", "B"], "2024Q1": [1.234, 5.0], "2024Q2": [2.0, None]})
    load = prepared(frame, release_date="+30")
    assert rows_of(load, "actuals", "ticker", "actual") == [("A", 1.234), ("A", 2), ("B", 5)]


def test_another_measure_beside_the_estimate_is_an_aside():
    load = prepared(f"Ticker,Period,Analyst,Date,Estimate,EPS\nA,2024Q1,Ann,{D},100,1.5")
    assert rows_of(load, "estimates", "measure", "estimate") == [("revenue", 100)]


def test_a_blank_that_would_repeat_a_row_is_a_missing_value():
    load = prepared(
        f"{ACTUALS}A,2024Q1,5,2024-04-25\nA,,6,2024-07-25\nA,2024Q3,7,2024-10-25", max_bad_share=1
    )
    assert reasons(load) == ["no period_end"]


def test_a_fiscal_year_beside_its_quarter_needs_the_years_end():
    text = f"Ticker,Fiscal Year,Quarter,Analyst,Estimate,Date\nA,2024,2,Ann,100,{D}"
    with pytest.raises(RefusedFileError, match="--fiscal-year-end"):
        prepared(text)
    assert rows_of(prepared(text, fiscal_year_end=9), "estimates", "period_end") == [
        ("2024-03-31",)
    ]


@pytest.mark.parametrize("extra", ["Actual", "Consensus", "Release date"])
def test_one_column_is_not_taken_for_that_of_every_period(extra):
    with pytest.raises(RefusedFileError, match=f'"{extra}" does not say which period'):
        prepared(f"Ticker,Analyst,Date,2024Q1,2024Q2,{extra}\nA,Ann,{D},100,110,103")
