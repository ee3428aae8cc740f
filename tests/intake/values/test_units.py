"""Unit lines, and what a table without a measure may hold."""

import pytest

from forecomb.errors import RefusedFileError
from forecomb.intake.values.units import stated_unit
from tests.intake.support import counts, prepared, reasons, rows_of
from tests.intake.workbooks import workbook
from tests.support import ESTIMATES


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("USD Millions", 1e6),
        ("in thousands", 1e3),
        ("Forecast ($m)", 1e6),
        ("EUR bn", 1e9),
        ("$'000", 1e3),
        ("Date (dd/mm/yyyy)", None),
        ("Russell 2000", None),
        ("Top 1,000", None),
        ("Kim B", None),
    ],
)
def test_unit_lines(text, unit):
    assert stated_unit(text) == unit


def estimates(*values):
    return ESTIMATES + "".join(
        f"A,2024Q1,a{at},{value},2024-03-01\n" for at, value in enumerate(values)
    )


def test_a_suffix_is_brought_to_the_stated_unit_or_else_to_ones():
    assert rows_of(
        prepared("In millions\n" + estimates(1150, "1.2bn")), "estimates", "estimate"
    ) == [(1150,), (1200,)]
    assert rows_of(prepared(estimates("950m", "1.2bn")), "estimates", "estimate") == [
        (9.5e8,),
        (1.2e9,),
    ]


def test_sheets_in_different_units_are_brought_to_the_first():
    header = ["ticker", "measure", "period"]
    load = prepared(
        workbook(
            a=[
                ["USD millions"],
                [*header, "analyst", "estimate", "date"],
                ["A", "sales", "2024Q1", "ann", 1150, "2024-03-01"],
                ["A", "eps", "2024Q1", "ann", 1.1, "2024-03-01"],
            ],
            b=[
                ["USD billions"],
                [*header, "actual", "release_date"],
                ["A", "sales", "2024Q1", 1.234, "2024-04-25"],
                ["A", "eps", "2024Q1", 1.2, "2024-04-25"],
            ],
        )
    )
    assert rows_of(load, "actuals", "actual") == [(1234,), (1.2,)]


def test_a_percentage_is_a_value_unless_the_measure_is_money():
    assert rows_of(prepared(estimates("0.3%"), measure="cpi"), "estimates", "estimate") == [(0.3,)]
    assert reasons(prepared(estimates(*[5] * 9, "5%"))) == ['estimate is not a number: "5%"']


@pytest.mark.parametrize("values", [[5] * 87 + [-5] * 13, ["0.3%", "0.2%"], [-1]], ids=range(3))
def test_a_table_that_cannot_be_revenue_is_asked_for_its_measure(values):
    with pytest.raises(RefusedFileError, match="--measure NAME"):
        prepared(estimates(*values))
    assert counts(prepared(estimates(*values), measure="growth")) == {"estimates": len(values)}
