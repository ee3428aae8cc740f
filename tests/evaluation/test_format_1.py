"""A database of the first release keeps its scoreboard, with no new scoring."""

import gzip

import duckdb
import pytest

from tests.support import ROOT

VIEWS = """scored_predictions scoreboard scoreboard_all_cases scoreboard_by_ticker paper_tables
scoreboard_by_year hit_rate_by_size calibration"""


def rows(db, view, columns="*"):
    with duckdb.connect(db, read_only=True) as connection:
        found = connection.sql(f"SELECT {columns} FROM {view} ORDER BY ALL")
        return ", ".join(found.columns), [
            tuple(round(cell, 9) if isinstance(cell, float) else cell for cell in row)
            for row in found.fetchall()
        ]


@pytest.fixture
def released(desk):
    packed = ROOT / "tests" / "fixtures" / "format-1.duckdb.gz"
    desk.db.write_bytes(gzip.decompress(packed.read_bytes()))
    return {view: rows(desk.db, view) for view in VIEWS.split()}


def test_the_views_are_whole_after_the_migration(desk, released):
    assert desk.one("SELECT count(*) FROM scoreboard_by_measure") == len(released["scoreboard"][1])
    assert desk.ok("report")
    for view, (columns, expected) in released.items():
        assert expected
        assert rows(desk.db, view, columns)[1] == expected, view


def test_a_new_scoring_keeps_the_released_folds_on_the_board(desk, released):
    query = "SELECT mode, method, discount, n, hit_rate FROM scoreboard ORDER BY ALL"
    before = desk.sql(query)
    assert "Backtest scoreboard: revenue" in desk.ok("score")
    assert desk.sql(query) == before
