"""Tables in web pages, however sloppy."""

import pytest

from forecomb.errors import RefusedFileError
from tests.intake.formats.support import cells, estimates, grid, tables


def table_of(rows):
    return "<table>" + "".join("<tr><td>" + "<td>".join(row) for row in rows) + "</table>"


@pytest.mark.parametrize(
    "page",
    [
        "<table><tr><td>A &amp; B</td><td>1.5</td></tr><tr><td>C</td><td>2</td></tr></table>",
        "\n<HTML><TABLE BORDER=1><TR><TH>A & B<TH>1.5<TR><TD>C<TD>2</TABLE>",
        "<table><td>A &amp B</td><td>1.5</tr></tr><td>C</td></td><td>2</td></table>",
        "<table><form><font><tr><td><b>A &<br>B<td>&nbsp;1.<i>5</tr><tr><td>C<td>2</table>",
        "<meta charset=utf-8><style>td {}</style><table><tr><td>A & B<!-- <td>x --><td>1.5"
        "<tr><td>C<script>x</script><td><span style='display: none'>9</span>2</table>",
        "<table><tr><td><table><tr><td>A & B<td>1.5<tr><td>C<td>2</table></table>",
        "<html><table><tr><td>A & B<td>1.5</table></html><html><table><tr><td>C<td>2</table>",
        "Exported today\n<table><tr><td>A & B<td>1.5<tr><td>C<td>2</table>",
    ],
)
def test_a_page_is_read_as_a_browser_shows_it(page):
    assert grid(page) == [["A & B", "1.5"], ["C", "2"]]


def test_spans_are_merged_cells():
    page = """<h2>USD millions</h2><table>
    <tr><td colspan=9>Title
    <tr><td rowspan=2>Broker<td colspan="2">2024
    <tr><td>Q1<td>Q2
    <tr><td rowspan=99>North<td colspan=x>1<td rowspan=2>
    <tr><td>3</table>"""
    assert grid(page) == [
        ["USD millions", "", ""],
        ["Title", "", ""],
        ["Broker", "2024", "2024"],
        ["Broker", "Q1", "Q2"],
        ["North", "1", ""],
        ["North", "3", ""],
    ]


def test_a_second_table_with_a_header_of_its_own_stands_apart():
    actuals = [["ticker", "period_end", "actual"], ["ACME", "2024-03-31", "5"]]
    first, second = tables(table_of([["Title"]]) + table_of(estimates("1")) + table_of(actuals))
    assert cells(first) == [["Title", "", "", "", ""], *estimates("1")]
    assert (second.name, cells(second)) == ("a[2]", actuals)


def test_it_loads_under_any_name_and_a_footnote_is_no_digit(desk):
    page = table_of(estimates("101", "102", "103", "104", "10<sup>1</sup>"))
    desk.ok("ingest", desk.write(page, "survey.xls"))
    assert desk.sql("SELECT estimate FROM estimates ORDER BY 1") == [(101,), (102,), (103,), (104,)]
    assert "10^1" in desk.one("SELECT reason FROM quarantined_rows")


def test_the_encoding_that_a_page_states_is_used():
    page = "<meta charset=gb2312><table><tr><td>王喆</table>"
    assert grid(page.encode("gbk")) == grid(page) == [["王喆"]]


def test_a_page_that_is_cut_short_is_warned_of():
    (table,) = tables(table_of(estimates("101"))[:-12])
    assert "cut short" in table.warnings[0]


def test_a_page_with_no_table_is_refused():
    with pytest.raises(RefusedFileError, match="no table"):
        tables("<!DOCTYPE html><html><body>Please log in")


def test_headers_in_angle_brackets_are_no_page():
    assert grid("<TICKER>,<TABLE>,<DATE>\nA,1,2")[1] == ["A", "1", "2"]
