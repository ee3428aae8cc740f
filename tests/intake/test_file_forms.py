"""One market in every form gives the same predictions; an ambiguous file gives a message."""

import gzip

import pytest

from tests.forms import FORMS
from tests.intake.support import ROW, column_of
from tests.support import ACTUALS, ESTIMATES

PREDICTIONS = """
SELECT ticker, period_end, method, discount, consensus, forecast, p_beat, lower, upper
FROM latest_predictions ORDER BY ALL"""


def predictions_from(desk, market, form):
    folder = desk.folder / form
    folder.mkdir()
    FORMS[form](folder, market.estimates, market.actuals)
    desk.db.unlink(missing_ok=True)
    desk.ok("ingest", *sorted(folder.iterdir()))
    assert desk.sql("SELECT * FROM quarantined_rows") == []
    desk.ok("forecast")
    return desk.sql(PREDICTIONS)


@pytest.fixture(scope="module")
def cache():
    return {}


@pytest.mark.slow
@pytest.mark.parametrize("form", [form for form in FORMS if form != "tidy"])
def test_every_form_gives_identical_predictions(desk, market, cache, form):
    if "tidy" not in cache:
        cache["tidy"] = predictions_from(desk, market, "tidy")
    assert len(cache["tidy"]) == 3 * 28
    assert predictions_from(desk, market, form) == cache["tidy"]


@pytest.mark.parametrize(
    ("column", "cell", "option", "choice", "expected"),
    [
        ("estimate_date", "03/04/2024", "--date-order", "dmy", "2024-04-03"),
        ("estimate_date", "03/04/2024", "--date-order", "mdy", "2024-03-04"),
        ("estimate", "1,234", "--decimal", "point", 1234),
        ("estimate", "1,234", "--decimal", "comma", 1.234),
        ("period_end", "FY2024Q1", "--fiscal-year-end", "9", "2023-12-31"),
    ],
)
def test_an_ambiguous_cell_names_the_option_that_settles_it(
    desk, column, cell, option, choice, expected
):
    with pytest.raises(AssertionError, match=f'(?s)"{cell}".*{option}.*Nothing was loaded'):
        column_of(desk, column, [cell])
    assert not desk.db.exists()
    assert column_of(desk, column, [cell], option, choice) == [expected]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "ticker,period_end,analyst,estimate_date\nA,2024Q1,ann,2024-04-02",
            "no column for: estimate",
        ),
        (
            "ticker,period_end,estimate,estimate_date\nA,2024Q1,5,2024-04-02",
            "no column for: analyst",
        ),
        (
            "ticker,period_end,analyst,estimate,estimate,date\nA,2024Q1,a,1,2,2024-04-02",
            "could each be",
        ),
        ("ticker,period_end,date,person,guess\nA,2024Q1,2024-04-02,7,1500", "not clear"),
        ("ticker,period_end,date,a,b,c,shares\nA,2024Q1,2024-04-02,99,98,97,5000", '"shares"'),
        ("ticker,period_end,date,a,a\nA,2024Q1,2024-04-02,99,98", "header of its own"),
        (ESTIMATES + ROW + ROW.replace("ann", '"bob') + ROW + ROW, "line 3: a quote"),
        ('{"ticker": "A"}\n{"ticker": ', "line 2: not a JSON object"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not text"),
        (b"PAR1 cut short", "cut short"),
        (gzip.compress((ESTIMATES + ROW).encode())[:-12], "cut short"),
        (b"PK\x03\x04 cut short", "cut short"),
        (b"\xd0\xcf\x11\xe0 cut short", "cut short"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_safely_is_refused(desk, text, cause):
    assert cause in desk.refused(text)
    assert not desk.db.exists()


def test_a_dry_run_shows_the_reading_and_writes_nothing(desk):
    shown = desk.load(
        "Symbol;Quarter;Analyst;Forecast;Date;Notes\nacme;2024Q1;ann;1.234,5;13.04.2024;x",
        flags=["--dry-run"],
    )
    for expected in (
        "semicolon",
        '"Forecast": estimate',
        '"Notes": not used',
        "1234.5",
        "2024-04-13",
    ):
        assert expected in shown
    assert [path.name for path in desk.folder.iterdir()] == ["file1.csv"]


def test_a_missing_or_refused_file_does_not_stop_the_others(desk):
    message = desk.fails("ingest", "nowhere.csv", desk.write(ESTIMATES + ROW), desk.write(ACTUALS))
    assert "nowhere.csv: No such file" in message
    assert desk.sql("SELECT rows_loaded FROM loads ORDER BY load_id") == [(1,), (0,)]
