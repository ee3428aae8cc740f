"""What is said of a table in no known layout."""

import pytest

from forecomb.errors import RefusedFileError
from tests.intake.support import prepared


@pytest.mark.parametrize(
    ("text", "line", "nearest"),
    [
        (
            "Our estimates\n\nticker,period_end,analyst,guess,estimate_date\n"
            "A,2024Q1,ann,5,2024-04-02",
            3,
            "long",
        ),
        ("Instrument,Date,Revenue Actl,Revenue Meen\nA,2024-04-25,5,4", 1, "LSEG API"),
        (
            "Release Date,Observation Day,Median Survey,Economist\n2024-04-25,2024-03-31,5,",
            1,
            "Bloomberg survey history",
        ),
    ],
)
def test_the_message_has_the_header_the_nearest_layout_and_the_remedy(text, line, nearest):
    with pytest.raises(RefusedFileError) as refusal:
        prepared(text)
    first = text.splitlines()[line - 1].split(",")[0]
    assert f'on line {line}, are "{first}"' in refusal.value.cause
    assert f'nearest known layout is "{nearest}"' in refusal.value.cause
    assert "--columns" in refusal.value.remedy
