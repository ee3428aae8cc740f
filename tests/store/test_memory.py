"""What keeps DuckDB's memory down on a large database."""

import pytest

from forecomb.settings import Settings
from forecomb.steps import report
from forecomb.store.database import Database

pytestmark = pytest.mark.quick


def test_estimates_that_a_query_names_twice_are_not_copied_into_memory(loaded):
    ((_, plan),) = Database(Settings()).rows("EXPLAIN (FORMAT json) FROM announced_releases")
    assert ("SEQ_SCAN" in plan, "common_subplan" in plan) == (True, False)


def test_only_the_report_is_held_to_a_memory_limit(loaded, monkeypatch):
    def limit(database, *_):
        return database.rows("SELECT current_setting('memory_limit')")[0][0]

    database = Database(Settings())
    usual = limit(database)
    monkeypatch.setattr(report, "report_html", limit)
    assert report.write_report(database, Settings()).read_text() == "1.8 GiB"
    assert limit(database) == usual
