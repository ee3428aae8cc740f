"""A row for each estimate or actual."""

from datetime import date, timedelta

from tests.intake.support import ROW, noted, prepared, rows_of
from tests.support import ACTUALS


def test_columns_can_be_mapped_by_flag_or_setting(desk):
    text = "Co,Until,Who,Guess,When\n" + ROW
    assert "--columns ticker=HEADER" in desk.refused(text)
    desk.write(
        'columns = {ticker = "Co", period_end = "Until", analyst = "Who", '
        'estimate = "Guess", estimate_date = "when"}',
        "forecomb.toml",
    )
    desk.load(text)
    desk.load(
        "ticker,period_end,analyst,estimate,Adjusted,estimate_date\nACME,2024-03-31,bob,1,99,2024-04-02",
        flags=["--columns", "estimate=Adjusted"],
    )
    assert desk.sql("SELECT analyst, estimate FROM current_estimates ORDER BY 1") == [
        ("ann", 100.5),
        ("bob", 99),
    ]


def test_an_actual_dated_after_today_is_no_actual():
    today = date.today()
    load = prepared(f"{ACTUALS}A,2024Q1,5,{today}\nB,2024Q1,6,{today + timedelta(1)}")
    assert rows_of(load, "actuals", "ticker") == [("A",)]
    assert noted(load) == {"an actual whose release date is still to come is no actual": 1}
