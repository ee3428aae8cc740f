"""Successive exports that show values without their dates."""

import os

from forecomb import clock
from tests.intake.workbooks import lseg_sheet, workbook
from tests.support import ACTUALS

PERIODS = ["Q2 Jun-24", "Q3 Sep-24", "Q4 Dec-24"]
OPEN = """SELECT analyst, estimate, estimate_date FROM known_estimates
WHERE period_end = '2024-12-31' ORDER BY ALL"""


def export(day, bob=112, actual=None, ticker="ZORB.O"):
    brokers = [("Ann", [100, 105, 110]), ("Bob", [102, 107, bob])]
    summary = {"Mean": [101, 106, 111], "Actual": [103, 108, actual]}
    return workbook(sheet=lseg_sheet(PERIODS, brokers, summary, exported=day, ticker=ticker))


def test_a_later_export_adds_only_what_changed_and_dates_it(desk):
    desk.load(export("02-Dec-2024"))
    assert "1 new, 0 changed, 0 missing" in desk.load(export("09-Dec-2024", bob=115))
    assert "0 new, 0 changed, 0 missing" in desk.load(export("16-Dec-2024", bob=115))
    assert "2 new, 0 changed, 0 missing" in desk.load(export("03-Mar-2025", actual=113))
    assert [row[:2] for row in desk.sql(OPEN)] == [
        ("Ann", 110),
        ("Bob", 112),
        ("Bob", 112),
        ("Bob", 115),
    ]
    assert desk.sql(OPEN)[-1] == ("Bob", 115, "2024-12-09")
    assert desk.one("SELECT arg_max(arithmetic_consensus, period_end) FROM surprises") == 111


def test_a_real_release_date_replaces_an_assumed_one_and_the_estimates_still_count(desk):
    desk.load(export("02-Dec-2024"), ACTUALS + "ZORB.O,2024-09-30,108,2024-10-24\n")
    third = "WHERE period_end = '2024-09-30'"
    assert desk.sql(f"SELECT release_date, date_assumed FROM known_actuals {third}") == [
        ("2024-10-24", False)
    ]
    assert desk.sql(
        f"SELECT estimate, estimate_date FROM current_estimates {third} ORDER BY 1"
    ) == [
        (105, "2024-10-23"),
        (107, "2024-10-23"),
    ]
    assert desk.one(f"SELECT consensus FROM consensus_as_of(today()) {third}") == 106


def test_a_folder_loads_oldest_first_with_one_summary_and_a_refusal_stops_nothing(
    desk, monkeypatch
):
    monkeypatch.setattr("forecomb.steps.ingest.MANY_FILES", 1)
    files = {
        "b.xlsx": export("02-Dec-2024"),
        "a.xlsx": export("09-Dec-2024", bob=115),
        "bad.csv": "x,y\n1,2\n",
    }
    files |= {"more/c.xlsx": export("02-Dec-2024", ticker="NEW"), "notes.md": "Read me."}
    for age, (name, content) in enumerate(files.items(), 1):
        os.utime(desk.write(content, f"exports/{name}"), (age, age))
    result = desk.run("ingest", "exports")
    assert (result.status, "bad.csv" in result.err) == (1, True)
    assert result.out.startswith(
        "3 files loaded, 0 loaded before, 1 refused: loads 1 to 3: 18 estimates"
    )
    assert desk.sql("SELECT file FROM loads ORDER BY load_id") == [
        ("b.xlsx",),
        ("a.xlsx",),
        ("c.xlsx",),
    ]
    assert "0 files loaded, 3 loaded before" in desk.run("ingest", "exports").out


def test_an_ibes_code_is_shown_and_found_by_its_symbol_and_name(desk):
    header = "TICKER,OFTIC,CNAME,ANALYS,FPI,MEASURE,VALUE,FPEDATS,ANNDATS\n"
    day = clock.today()
    rows = [("003H", "ZORB", "Zorb Inc"), ("00A1", "TWIN", "One"), ("00A2", "TWIN", "Other")]
    desk.load(header + "".join(f"{','.join(row)},7,6,SAL,100,{day},{day}\n" for row in rows))
    assert "ZORB (Zorb Inc)" in desk.ok("forecast", "--methods", "auto", "--tickers", "zorb")
    assert desk.sql("SELECT DISTINCT ticker FROM predictions") == [("003H",)]
    assert "003H ZORB (Zorb Inc) reports" in desk.ok("explain", "zorb inc")
    assert "00A1, 00A2" in desk.fails("explain", "TWIN")
