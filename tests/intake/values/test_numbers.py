"""Numbers as people write them."""

from tests.intake.support import ROW, column_of
from tests.support import ESTIMATES


def test_numbers(desk):
    cells = [
        "1,234.5",
        "$1 234.5",
        "1'234.50 USD",
        "(1,234.5)",
        "\u22121234.5",
        "1234.5-",
        "1.2345e3",
        "1,234",
    ]
    assert column_of(desk, "estimate", cells) == [1234.5] * 3 + [-1234.5] * 3 + [1234.5, 1234]


def test_a_point_may_group_thousands_in_a_file_with_semicolons(desk):
    assert "--decimal" in desk.refused(
        (ESTIMATES + ROW.replace("100.5", "1.234")).replace(",", ";")
    )
