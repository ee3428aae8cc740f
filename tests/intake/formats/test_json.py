"""JSON: each list of objects is a table."""

import json

import pytest

from forecomb.errors import RefusedFileError
from tests.intake.formats.support import HEADER, cells, estimates, grid, tables

ROW = dict(zip(*estimates("100"), strict=True))


def read(document, **settings):
    found = tables(json.dumps(document, indent=2), **settings)
    return {table.name: cells(table) for table in found}


def test_rows_take_the_values_of_the_objects_around_them():
    document = {
        "symbol": "A",
        "meta": {"currency": "USD", "page": 1},
        "annual": [{"eps": 4.5}],
        "quarterly": [{"eps": 1.5, "late": True}, {"eps": None, "symbol": "B"}],
    }
    assert read(document) == {
        "a[annual]": [["meta.currency", "symbol", "eps"], ["USD", "A", "4.5"]],
        "a[quarterly]": [
            ["meta.currency", "symbol", "eps", "late"],
            ["USD", "A", "1.5", "true"],
            ["USD", "B", "", ""],
        ],
    }
    assert [table.sheet for table in tables(json.dumps(document), sheet="annual")] == ["annual"]


@pytest.mark.parametrize("as_lines", [False, True])
def test_lists_under_several_parents_are_one_table(as_lines):
    parents = [
        {"symbol": "A", "rows": [{"eps": 1}, {"eps": 2}]},
        {"symbol": "B", "rows": []},
        {"symbol": "C", "rows": [{"eps": 3}]},
    ]
    (table,) = tables("\n".join(map(json.dumps, parents)) if as_lines else json.dumps(parents))
    assert table.grid() == list(enumerate([["symbol", "eps"], ["A", "1"], ["A", "2"], ["C", "3"]]))
    assert "no rows under it" in table.warnings[0]


def test_an_object_within_a_row_is_flattened():
    row = {"epsActual": {"raw": 1.5, "fmt": "1.50"}, "epsEstimate": {"raw": 1.4, "fmt": "1.40"}}
    assert read({"result": [{"earnings": {"history": [row]}}]}) == {
        "a[earnings.history]": [
            ["epsActual.raw", "epsActual.fmt", "epsEstimate.raw", "epsEstimate.fmt"],
            ["1.5", "1.50", "1.4", "1.40"],
        ]
    }


def test_like_objects_under_dates_or_names_are_a_list():
    assert read({"History": {"2024-03-31": {"eps": 1}, "2024-06-30": {"eps": 2}}}) == {
        "a[History]": [["eps", "key"], ["1", "2024-03-31"], ["2", "2024-06-30"]]
    }
    assert read({"A": {"eps": 1}, "B": {"eps": 2}}) == {
        "a": [["eps", "key"], ["1", "A"], ["2", "B"]]
    }


def test_lists_under_different_keys_stay_apart():
    assert list(read({"A": [{"eps": 1}], "B": [{"eps": 2}]})) == ["a[A]", "a[B]"]
    nested = {"A": {"rows": [{"eps": 1}]}, "B": {"rows": [{"eps": 2}]}}
    assert list(read(nested)) == ["a[A.rows]", "a[B.rows]"]


def test_a_whole_row_is_not_repeated_for_a_list_of_something_else():
    header, *rows = read([ROW | {"tags": [{"name": "x"}, {"name": "y"}]}])["a"]
    assert (header, len(rows)) == ([*HEADER, "tags"], 1)


@pytest.mark.parametrize("indent", [None, 2])
def test_one_object_is_one_row(indent):
    assert grid(json.dumps(ROW, indent=indent)) == estimates("100")


def test_a_period_with_no_estimates_keeps_its_actual(desk):
    def period(end, actual, released, estimates):
        keys = ["ticker", "period_end", "actual", "release_date", "estimates"]
        return dict(zip(keys, ["A", end, actual, released, estimates], strict=True))

    estimate = {"analyst": "ann", "estimate": 99.5, "estimate_date": "2024-04-02"}
    periods = [
        period("2024Q1", 100, "2024-04-25", [estimate]),
        period("2024Q2", 105, "2024-07-25", []),
    ]
    desk.load(json.dumps({"data": periods}, indent=1))
    assert desk.sql("SELECT analyst, estimate FROM estimates") == [("ann", 99.5)]
    assert desk.sql("SELECT actual FROM actuals ORDER BY 1") == [(100,), (105,)]


DEPTH = 50_000  # Beyond Python's limit, even once importing PyMC has raised it to 10,000.


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{\n"rows": [\n{"a": ', "line 3"), ('{"a":' * DEPTH + "1" + "}" * DEPTH, "too deeply")],
    ids=["cut", "deep"],
)
def test_broken_json_is_refused(text, cause):
    with pytest.raises(RefusedFileError, match=cause):
        tables(text)
