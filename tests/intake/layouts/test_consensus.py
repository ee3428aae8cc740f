"""The published consensus is an input of its own, and never an analyst."""

from datetime import date

import pytest

from forecomb.errors import RefusedFileError
from tests.intake.support import noted, prepared, reasons, rows_of
from tests.support import ESTIMATES

DATED = ("consensus", "consensus_date", "date_assumed")


def test_a_table_of_its_own():
    load = prepared(
        "ticker,measure,period_end,consensus,consensus_date,analysts,high,low,Price,Volume\n"
        "A,EPS,2024Q1,1.5,2024-04-02,9,1.7,1.4,50,60\nA,EPS,2024Q2,1.6,2024-04-02,,55,48,50,60"
    )
    assert rows_of(load, "consensus", "measure", *DATED, "analysts", "high", "low") == [
        ("eps", 1.5, "2024-04-02", False, 9, 1.7, 1.4),
        ("eps", 1.6, "2024-04-02", False, None, None, None),
    ]
    assert not load.tables["estimates"].height


def test_it_may_share_a_table_with_the_actuals():
    load = prepared(
        "ticker,period_end,consensus,estimate_date,actual,release_date\n"
        "A,2024Q1,99,2024-03-01,102,2024-04-25\nA,2024Q1,100,2024-04-01,102,2024-04-25\n"
        "A,2024Q2,104,2024-06-01,,"
    )
    assert rows_of(load, "consensus", "consensus", "consensus_date") == [
        (99, "2024-03-01"),
        (100, "2024-04-01"),
        (104, "2024-06-01"),
    ]
    assert rows_of(load, "actuals", "actual") == [(102,)]
    assert noted(load) == {}


def test_without_a_date_it_is_dated_on_the_eve_of_its_release_or_else_today():
    load = prepared(
        "ticker,period_end,consensus,actual,release_date\nA,2024Q1,99,102,2024-04-25\nA,2024Q2,104,,"
    )
    assert rows_of(load, "consensus", *DATED) == [
        (99, "2024-04-24", True),
        (104, str(date.today()), True),
    ]
    assert rows_of(load, "actuals", "date_assumed") == [(False,)]
    assert "are assumed" in load.notes[0].reason


def test_with_no_dates_at_all_it_needs_the_option():
    text = "ticker,period_end,consensus\nA,2024Q1,99"
    with pytest.raises(RefusedFileError, match="--estimate-date"):
        prepared(text)
    load = prepared(text, estimate_date="+10")
    assert rows_of(load, "consensus", *DATED) == [(99, "2024-04-10", False)]


def test_bad_rows_are_quarantined():
    rows = [
        "x,2024-04-02",
        "99,",
        "-4,2024-04-02",
        "99,2024-04-02",
        "98,2024-04-03",
        "9e7,2024-04-04",
    ]
    text = "ticker,period_end,consensus,consensus_date\n" + "".join(
        f"A,2024Q1,{row}\n" for row in rows
    )
    assert [
        reason[:21] for reason in reasons(prepared(text, measure="revenue", max_bad_share=1))
    ] == [
        "consensus is not a nu",
        "no consensus_date",
        "revenue is not positi",
        "value is far off the ",
    ]


def test_rows_named_as_summaries_are_not_analysts():
    values = {"ann": 98, "Lowe": 101, "Mean": 99.5, "CONSENSUS": 100, "High": 101, "Low": 98}
    load = prepared(
        ESTIMATES
        + "".join(f"A,2024Q1,{name},{value},2024-04-02\n" for name, value in values.items())
    )
    assert rows_of(load, "estimates", "estimate") == [(98,), (101,)]
    assert rows_of(load, "consensus", "consensus", "high", "low") == [(100, 101, 98)]


def test_columns_named_as_summaries_are_not_analysts():
    text = "ticker,period,date,Ann,Bob,Mean,High,Low\nA,2024Q1,2024-04-02,98,101,99.5,101,98"
    load = prepared(text)
    assert rows_of(load, "estimates", "estimate") == [(98,), (101,)]
    assert rows_of(load, "consensus", *DATED, "high") == [(99.5, "2024-04-02", False, 101)]
    rating = prepared(text.replace("99.5", "2.1"))
    assert not rating.tables["consensus"].height
    assert 'not read as analysts: "High", "Low", "Mean"' in noted(rating)


def test_one_figure_beside_each_estimate_is_not_known_before_the_last_of_them():
    load = prepared(
        "ticker,period,analyst,estimate,date,consensus\n"
        "A,2024Q1,ann,98,2024-01-05,99.5\nA,2024Q1,bob,101,2024-04-02,99.5"
    )
    assert rows_of(load, "consensus", "consensus", "consensus_date") == [(99.5, "2024-04-02")]


def test_an_apis_estimate_and_actual_are_not_two_revenue_analysts():
    load = prepared(
        "symbol,period_end,date,epsEstimate,epsActual\nA,2024-06-30,2024-07-25,1.1,1.15"
    )
    assert not load.tables["estimates"].height
    assert rows_of(load, "consensus", "measure", *DATED) == [("eps", 1.1, "2024-07-24", True)]
    assert rows_of(load, "actuals", "measure", "actual", "release_date") == [
        ("eps", 1.15, "2024-07-25")
    ]
