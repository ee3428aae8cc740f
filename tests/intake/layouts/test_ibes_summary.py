"""I/B/E/S summary history, and the names of companies."""

from tests.intake.support import EXPORTS, counts, prepared, rows_of


def test_the_sample():
    load = prepared(EXPORTS / "ibes-summary.csv")
    assert counts(load) == {"actuals": 15, "consensus": 47, "companies": 1}
    columns = (
        "measure",
        "period_end",
        "consensus",
        "consensus_date",
        "analysts",
        "high",
        "low",
        "currency",
    )
    assert rows_of(load, "consensus", *columns)[1] == (
        "eps",
        "2023-03-31",
        1,
        "2023-03-17",
        9,
        1.05,
        0.96,
        "USD",
    )
    assert rows_of(load, "actuals", "actual", "release_date")[0] == (1.01, "2023-04-26")
    assert rows_of(load, "companies", "ticker", "symbol", "name") == [("00ZB", "ZORB", "ZORB INC")]


def test_long_term_growth_and_the_secondary_basis_are_skipped():
    load = prepared(
        "TICKER,STATPERS,MEASURE,FPI,ESTFLAG,MEDEST,MEANEST,FPEDATS\nA,20240314,EPS,6,P,1.0,1.1,20240331\n"
        "A,20240314,EPS,6,S,2.0,2.1,20240331\nA,20240314,EPS,0,P,12,13,"
    )
    assert rows_of(load, "consensus", "consensus") == [(1.1,)]
    assert [note.outcome for note in load.notes] == ["skipped", "skipped"]


def test_a_company_is_known_by_its_latest_symbol_whatever_the_order_of_rows():
    load = prepared(
        "TICKER,OFTIC,CNAME,ANALYS,FPI,MEASURE,VALUE,FPEDATS,ANNDATS\n"
        "003H,NEW,NEW INC,1,6,SAL,5,20240331,20240301\n003H,OLD,OLD INC,1,6,SAL,5,20231231,20231201"
    )
    assert rows_of(load, "companies", "ticker", "symbol", "name") == [("003H", "NEW", "NEW INC")]
