"""Splits, renamings and delistings."""

import pytest

from forecomb.errors import RefusedFileError
from tests.intake.support import prepared, reasons, rows_of

HEADER = "ticker,event,event_date,value\n"
COLUMNS = ("ticker", "event", "event_date", "ratio", "new_ticker")


def test_each_kind_of_event():
    load = prepared(
        HEADER + "a,Split,2024-06-10,4\nb,renamed,2024-06-11,new\nc,delisted,2024-06-12,\n"
        "d,renamed,2024-06-11,7203"
    )
    assert rows_of(load, "events", *COLUMNS) == [
        ("A", "split", "2024-06-10", 4, None),
        ("B", "renamed", "2024-06-11", None, "NEW"),
        ("C", "delisted", "2024-06-12", None, None),
        ("D", "renamed", "2024-06-11", None, "7203"),
    ]


def test_ratios_as_people_write_them():
    ratios = {"4:1": 4, "4-for-1": 4, "3 for 2": 1.5, "1-for-10": 0.1, "0.1": 0.1, '"0,125"': 0.125}
    load = prepared(HEADER + "".join(f"A,split,2024-06-10,{cell}\n" for cell in ratios))
    assert load.tables["events"]["ratio"].to_list() == list(ratios.values())


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("A,merger,2024-06-10,", "not split, renamed or delisted: merger"),
        ("A,split,soon,4", "event_date is not a date"),
        (",split,2024-06-10,4", "no ticker"),
        ("A,reverse split,2024-06-10,10", "below 1"),
        ("A,renamed,2024-06-10,", "needs the new ticker"),
        ("A,renamed,2024-06-10,a", "needs the new ticker"),
        *(
            (f"A,split,2024-06-10,{cell}", "needs a ratio")
            for cell in ("", "0", "1", "-2", "4:0", "04:01:00", '"2,000"')
        ),
    ],
)
def test_a_bad_event_is_quarantined(row, reason):
    load = prepared(HEADER + row, max_bad_share=1)
    assert not load.tables["events"].height
    assert reason in reasons(load)[0]


def test_events_need_a_date():
    with pytest.raises(RefusedFileError, match="no column for: event_date"):
        prepared("ticker,event\nA,delisted")


def test_an_event_column_beside_actuals_does_not_make_them_events():
    load = prepared("ticker,event,period_end,actual,release_date\nA,call,2024Q1,5,2024-04-25")
    assert rows_of(load, "actuals", "actual") == [(5,)]
