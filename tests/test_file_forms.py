"""One market in every form gives the same predictions; an ambiguous file gives a message."""

import gzip
import io
import zipfile

import polars as pl
import pytest
import xlsxwriter

from tests.forms import FORMS
from tests.support import ACTUALS, ESTIMATES

PREDICTIONS = """
SELECT ticker, period_end, method, discount, consensus, forecast, p_beat, lower, upper
FROM latest_predictions ORDER BY ALL"""
ROW = "ACME,2024-03-31,ann,100.5,2024-04-02\n"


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


@pytest.mark.parametrize("form", [form for form in FORMS if form != "tidy"])
def test_every_form_gives_identical_predictions(desk, market, cache, form):
    if "tidy" not in cache:
        cache["tidy"] = predictions_from(desk, market, "tidy")
    assert len(cache["tidy"]) == 3 * 28
    assert predictions_from(desk, market, form) == cache["tidy"]


def column_of(desk, column, cells, *flags):
    """Load one row for each cell, and return what the column became."""
    row = {
        "ticker": "ACME",
        "period_end": "2024-03-31",
        "estimate": "100",
        "estimate_date": "2024-04-02",
    }
    frame = pl.DataFrame(
        row | {"measure": "eps", "analyst": [f"a{at}" for at in range(len(cells))], column: cells}
    )
    desk.load(frame, flags=flags)
    return [value for (value,) in desk.sql(f"SELECT {column} FROM estimates ORDER BY line")]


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


def test_dates(desk):
    cells = [
        "20240402",
        "02APR2024",
        "2-Apr-24",
        "April 2nd, 2024",
        "2024/4/2",
        "45384",
        "2024-04-02T23:30:00-05:00",
    ]
    assert column_of(desk, "estimate_date", cells) == ["2024-04-02"] * len(cells)


def test_periods(desk):
    cells = ["2024Q1", "Q1 2024", "1Q24", "2024-q1", "2024-03", "Mar-24", "202403"]
    assert column_of(desk, "period_end", cells) == ["2024-03-31"] * len(cells)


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


def test_another_date_settles_the_order_unless_it_conflicts(desk):
    assert column_of(desk, "estimate_date", ["03/04/2024", "13/04/2024"])[0] == "2024-04-03"
    with pytest.raises(AssertionError, match="day first"):
        column_of(desk, "estimate_date", ["13/04/2024", "04/13/2024"])


def test_a_point_may_group_thousands_in_a_file_with_semicolons(desk):
    assert "--decimal" in desk.refused(
        (ESTIMATES + ROW.replace("100.5", "1.234")).replace(",", ";")
    )


def test_code_pages(desk):
    assert "cp1252" in desk.load((ESTIMATES + ROW.replace("ann", "Müller")).encode("cp1252"))
    russian = (ESTIMATES + ROW.replace("ann", "Иванов")).encode("cp1251")
    assert "--encoding" in desk.refused(russian)
    desk.load(russian, flags=["--encoding", "cp1251"])
    assert desk.sql("SELECT analyst FROM estimates ORDER BY load_id") == [("Müller",), ("Иванов",)]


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


def test_a_wide_table_says_which_columns_it_passed_over(desk):
    out = desk.load("ticker,period,date,Ann,Bob,Max,Cy\nA,2024Q1,2024-04-02,99,98,97,#N/A")
    assert 'not read as analysts: "Max" (' in out
    assert desk.one("SELECT count(*) FROM estimates") == 2


def test_a_lone_analyst_beside_the_actual_is_not_dropped_in_silence(desk):
    text = "ticker,period,date,Ann,actual,release_date\nA,2024Q1,2024-04-02,99,100,2024-04-25"
    assert "--layout wide" in desk.refused(text)
    assert "1 estimates, 1 actuals" in desk.load(text, flags=["--layout", "wide"])


def test_a_file_without_dates_is_refused_with_the_options_that_supply_them(desk):
    text = "Period,Ann,Bob,Actual\n2024Q1,100,102,103\n"
    assert "--ticker" in desk.refused(text)
    message = desk.refused(text, "--ticker", "acme")
    assert "--estimate-date" in message
    assert "--release-date" in message
    desk.load(
        text, flags=["--ticker", "acme", "--estimate-date", "2024-04-01", "--release-date", "+30"]
    )
    assert desk.sql("SELECT ticker, analysts, release_date FROM surprises") == [
        ("ACME", 2, "2024-04-30")
    ]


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


def far_off_cell():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write(1_000_000, 1500, "x")
    return file.getvalue()


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", data)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "flags", "limit"),
    [
        (lambda: ESTIMATES + ROW * 40_000, ["--max-file-mb", "1"], "--max-file-mb"),
        (lambda: zipped(ESTIMATES + ROW * 40_000), ["--max-unpacked-mb", "1"], "--max-unpacked-mb"),
        (lambda: gzip.compress(b"a" * 100_000_000), [], "200 times"),
        (lambda: "a," * 3000, [], "--max-columns"),
        (lambda: ESTIMATES + ROW.replace("ann", "x" * 20_000), [], "--max-cell-length"),
        (far_off_cell, [], "--max-unpacked-mb"),
    ],
)
def test_limits(desk, content, flags, limit):
    assert limit in desk.refused(content(), *flags)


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
