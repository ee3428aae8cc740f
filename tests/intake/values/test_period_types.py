"""Halves and years are series of their own, loaded on request."""

import pytest

from tests.intake.support import counts, noted, prepared, reasons, rows_of
from tests.support import ESTIMATES

ALL = ("quarter", "half", "year")


@pytest.mark.parametrize(
    ("header", "row", "kind", "codes"),
    [
        (
            "TICKER,ANALYS,MEASURE,VALUE,FPEDATS,ANNDATS,FPI",
            "A,1,EPS,5,20241231,20241105",
            "estimates",
            "6 A 1 0",
        ),
        (
            "TICKER,MEASURE,PENDS,VALUE,ANNDATS,PDICITY",
            "A,EPS,20241231,5,20250205",
            "actuals",
            "QTR SAN ANN LTG",
        ),
        (
            "TICKER,ESTIMATOR,MEASURE,FPEDATS,ASTPDATS,PDICITY",
            "A,1,EPS,20241231,20241105",
            "withdrawals",
            "Q S A L",
        ),
        (
            "TICKER,ANALYS,MEASURE,FPEDATS,EXCDATS,FPI",
            "A,1,EPS,20241231,20241105",
            "withdrawals",
            "7 B 2 0",
        ),
        (
            "ticker,analyst,measure,estimate,period_end,date,period_type",
            "A,a,eps,5,2024-12-31,2024-11-05",
            "estimates",
            "Quarterly H2 FY TTM",
        ),
    ],
    ids=["detail", "actuals", "stops", "exclusions", "tidy"],
)
def test_a_code_tells_them_apart(header, row, kind, codes):
    text = "\n".join([header, *(f"{row},{code}" for code in codes.split())])
    assert rows_of(prepared(text, periods=ALL), kind, "measure") == [
        ("eps",),
        ("eps-half",),
        ("eps-year",),
    ]
    load = prepared(text)
    assert rows_of(load, kind, "measure") == [("eps",)]
    assert noted(load) == {
        "not a quarter, a half or a year": 1,
        "halves, which load with --periods quarter,half": 1,
        "years, which load with --periods quarter,year": 1,
    }


def test_so_does_the_way_a_period_is_written():
    labels = ["2024Q4", "2H24", "FY2024", "2024", "H1 2024"]
    text = ESTIMATES + "".join(f"A,{label},ann,5,2024-02-01\n" for label in labels)
    assert rows_of(
        prepared(text, periods=ALL, fiscal_year_end=9), "estimates", "measure", "period_end"
    ) == [
        ("revenue", "2024-09-30"),
        ("revenue-half", "2024-09-30"),
        ("revenue-year", "2024-09-30"),
        ("revenue-year", "2024-09-30"),
        ("revenue-half", "2024-03-31"),
    ]
    assert counts(prepared(text)) == {"estimates": 1}


def test_an_unknown_code_is_quarantined_and_a_years_revenue_is_positive():
    rows = ["5,Q", "5,X", "5,", "-5,FY"]
    text = "ticker,period,analyst,date,revenue,period_type\n" + "".join(
        f"A,2024-12-31,a,2024-11-05,{row}\n" for row in rows
    )
    assert reasons(prepared(text, periods=ALL, max_bad_share=1)) == [
        "period_type is missing or unknown: X",
        "period_type is missing or unknown",
        "revenue is not positive: -5.0",
    ]
