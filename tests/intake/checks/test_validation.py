"""What becomes of bad, repeated, late and restated rows."""

import json
import subprocess
import sys

import pytest

from tests.intake.support import counts, prepared, reasons, rows_of
from tests.support import ACTUALS, ESTIMATES, contents


def quarter(end="2024-03-31", value=100, analysts="abcdefgh", day="2024-04-02"):
    return "".join(f"ACME,{end},{analyst},{value},{day}\n" for analyst in analysts)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("ACME,2024-03-31,z,abc,2024-04-02", 'estimate is not a number: "abc"'),
        ("ACME,2024-03-31,z,inf,2024-04-02", "estimate is not a number"),
        ("ACME,2024-03-31,z,100,2024-02-30", "estimate_date is not a date"),
        ("ACME,soon,z,100,2024-04-02", "period_end is not a date"),
        (",2024-03-31,z,100,2024-04-02", "no ticker"),
        ("ACME,2024-03-31,,100,2024-04-02", "no analyst"),
        ("ACME,2024-03-31,z,1,000,2024-04-02", "more cells than the header"),
        ("ACME,2024-03-31,z,0,2024-04-02", "revenue is not positive"),
        ("ACME,2024-03-31,z,-5,2024-04-02", "revenue is not positive"),
        ("ACME,2024-03-31,z,98000,2024-04-02", "far off the scale"),
        ("ACME,2024-03-31,z,0.1,2024-04-02", "far off the scale"),
    ],
)
def test_a_bad_row_is_quarantined_with_its_file_line_and_reason(row, reason):
    load = prepared(f"{ESTIMATES}\n{quarter()}{row}\n")
    assert counts(load) == {"estimates": 8}
    assert [note.outcome for note in load.notes] == ["quarantined"]
    assert rows_of(load, "quarantine", "file", "line", "raw") == [("file.csv", 11, row)]
    assert reason in reasons(load)[0]


@pytest.mark.quick
def test_a_quarantined_row_is_counted_and_stored(store):
    row = "ACME,2024-03-31,z,abc,2024-04-02"
    assert "8 estimates; 0 skipped, 1 quarantined" in store.load(f"{ESTIMATES}\n{quarter()}{row}\n")
    assert store.sql("SELECT file, line, reason, raw FROM quarantined_rows") == [
        ("file1.csv", 11, 'estimate is not a number: "abc"', row)
    ]


def test_the_same_file_twice_changes_nothing(desk):
    desk.load(ESTIMATES + quarter())
    before = contents(desk.db)
    assert "already loaded" in desk.load(ESTIMATES + quarter())
    assert contents(desk.db) == before


def test_of_repeats_the_later_time_wins_then_the_later_load_then_the_later_line(store):
    first = quarter(value=101, analysts="a", day="2024-04-02 15:00") + quarter(
        value=102, analysts="abc"
    )
    assert "later one is used (2;" in store.load(
        ESTIMATES + first + quarter(value=103, analysts="b")
    )
    second = quarter(value=104, analysts="a", day="2024-04-02 09:00") + quarter(
        value=105, analysts="c"
    )
    assert "later one is used (2;" in store.load(ESTIMATES + second)
    assert store.sql("SELECT estimate FROM current_estimates ORDER BY analyst") == [
        (101,),
        (103,),
        (105,),
    ]


def test_an_estimate_after_the_release_is_kept_counted_and_never_used(store):
    store.load(
        ESTIMATES + quarter(analysts="a") + quarter(value=110, analysts="ab", day="2024-05-01")
    )
    assert "never used (2;" in store.load(ACTUALS + "ACME,2024-03-31,110,2024-04-25")
    assert store.sql("SELECT analyst, estimate FROM current_estimates") == [("a", 100)]
    assert store.one("SELECT count(*) FROM estimates") == 3


def test_a_quarter_in_another_unit_is_caught_by_the_history(store):
    store.load(ESTIMATES + quarter())
    assert "far off the scale" in store.refused(ESTIMATES + quarter("2024-06-30", 100_000))
    assert "far off the scale" in store.refused(ACTUALS + "ACME,2024-03-31,0.101,2024-04-25")


def test_a_real_collapse_or_doubling_is_not_quarantined(store):
    path = zip(
        ("2023-12-31", "2024-03-31", "2024-06-30", "2024-09-30"), (100, 200, 2, 150), strict=True
    )
    store.load(
        ESTIMATES + "".join(quarter(end, value) for end, value in path),
        ACTUALS + "ACME,2024-03-31,3,2024-04-25",
    )
    assert store.one("SELECT sum(rows_loaded) FROM loads") == 33


def test_a_currency_unlike_the_actuals_is_quarantined(store):
    store.load(ACTUALS.replace("\n", ",currency\n") + "ACME,2024-03-31,101,2024-04-25,USD")
    rows = (
        quarter().replace("\n", ",usd\n")
        + "ACME,2024-03-31,z,92,2024-04-02,EUR\nACME,2024-06-30,y,92,2024-05-02,EUR"
    )
    store.load(ESTIMATES.replace("\n", ",currency\n") + rows)
    assert store.sql(
        "SELECT line FROM quarantined_rows WHERE reason LIKE 'currency%EUR, not USD'"
    ) == [(10,), (11,)]


def test_an_actual_released_before_its_period_ends_is_bad(store):
    assert "released before its period ended" in store.refused(
        ACTUALS + "ACME,2024-03-31,101,2024-02-25"
    )


def test_a_52_week_period_end_is_the_same_period(store):
    store.load(
        ESTIMATES + quarter("2024-03-30", analysts="a") + quarter(analysts="b", day="2024-03-01")
    )
    assert "the same period" in store.load(ACTUALS + "ACME,2024-04-06,101,2024-04-25")
    assert store.sql("SELECT period_end, analysts FROM surprises") == [("2024-03-31", 2)]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (quarter("2024-12-31"), "a gap in the periods"),
        (quarter("2024-07-31"), "the fiscal year end changed"),
        (quarter("2024-09-30", analysts="astuvwxy"), "most analyst ids"),
        (quarter("2024-09-30", analysts="abcdefyz"), None),
    ],
    ids=range(4),
)
def test_warnings(store, rows, warning):
    store.load(
        ESTIMATES + "".join(map(quarter, ("2023-09-30", "2023-12-31", "2024-03-31", "2024-06-30")))
    )
    out = store.load(ESTIMATES + rows)
    assert warning in out if warning else "warning" not in out
    assert store.one("SELECT count(*) FROM load_notes WHERE outcome = 'warning'") == bool(warning)


def test_a_restated_actual_is_kept_and_scores_use_the_first(store):
    store.load(ESTIMATES + quarter(), ACTUALS + "ACME,2024-03-31,101,2024-04-25")
    store.forecast("2024-04-24", methods=["median"])
    assert "restated" in store.load(ACTUALS + "ACME,2024-03-31,95,2024-08-01")
    store.score()
    assert store.sql("SELECT DISTINCT actual, beat FROM scored_predictions") == [(101, True)]
    assert store.one("SELECT count(*) FROM actuals") == 2


def test_a_maximum_age(store):
    store.load(
        ESTIMATES + quarter(analysts="a") + quarter(value=121, analysts="b", day="2024-01-02")
    )
    query = "SELECT DISTINCT round(consensus, 6) FROM latest_predictions"
    for settings, consensus in (({}, 110), ({"max_age": 91}, 110), ({"max_age": 90}, 100)):
        store.forecast("2024-04-02", methods=["median"], **settings)
        assert store.one(query) == consensus


def test_over_the_share_of_bad_rows_the_whole_file_is_refused(desk):
    text = ESTIMATES + quarter(analysts="abc") + quarter(value="x", analysts="de")
    assert "2 of 5 rows are bad" in desk.refused(text)
    assert not desk.db.exists()
    assert "2 quarantined" in desk.load(text, flags=["--max-bad-share", "0.5"])


def test_a_wrong_load_is_retracted_and_corrected_without_losing_history(desk):
    desk.load(ESTIMATES + quarter(), ACTUALS + "ACME,2024-03-31,91,2024-04-25")
    desk.ok("forecast", "--as-of", "2024-04-24", "--methods", "median")
    desk.ok("score")
    desk.ok("retract", "2", "--reason", "a typo")
    assert desk.one("SELECT count(*) FROM scored_predictions") == 0
    desk.load(ACTUALS + "ACME,2024-03-31,109,2024-04-25")
    desk.ok("score")
    assert desk.sql("SELECT DISTINCT actual FROM scored_predictions") == [(109,)]
    assert desk.sql("SELECT actual FROM actuals ORDER BY load_id") == [(91,), (109,)]
    assert "no load 9" in desk.fails("retract", "9")


def suite(desk, kind, severity, **kwargs):
    expectation = {"type": f"expect_{kind}", "kwargs": kwargs, "severity": severity}
    desk.write(json.dumps({"expectations": [expectation]}), "expectations/estimates-desk.json")


@pytest.mark.parametrize(("severity", "quarantined"), [("critical", 1), ("warning", 0)])
def test_a_users_suite_runs_beside_ours_and_is_stored(desk, severity, quarantined):
    suite(desk, "column_values_to_not_be_in_set", severity, column="analyst", value_set=["c"])
    desk.load(ESTIMATES + quarter())
    assert desk.sql("SELECT line FROM quarantined_rows") == [(4,)] * quarantined
    results = desk.sql(
        "SELECT suite, count(*), sum(rows_failed) FROM validation_results GROUP BY 1 ORDER BY 1"
    )
    assert results == [("estimates-desk", 1, 1), ("forecomb.estimates", 3, 0)]


def test_a_suite_that_fails_the_whole_table_or_is_broken_stops_the_load(desk):
    suite(desk, "table_row_count_to_be_between", "critical", min_value=100)
    assert "failed expect_table_row_count" in desk.refused(ESTIMATES + quarter())
    suite(desk, "column_values_to_not_be_null", "critical", column="nonesuch")
    assert "The columns are" in desk.refused(ESTIMATES + quarter())
    suite(desk, "nonsense", "critical")
    assert "not an expectation suite" in desk.refused(ESTIMATES + quarter())
    assert not desk.db.exists()


@pytest.mark.slow
def test_the_rules_give_the_same_applied_directly_as_run_as_a_suite():
    """One row breaks each rule."""
    rows = [
        f"{quarter()}ACME,2024-03-31,w,0,2024-04-02\n".replace("\n", ",USD,,\n"),
        "ACME,2024-03-31,x,9e9,2024-04-02,USD,,\n",
        "ACME,2024-03-31,y,0.1,2024-04-02,USD,,\n",
        "ACME,2024-03-31,z,100,2024-04-02,EUR,,\n",
        "ACME,2024-06-30,,,,USD,101,2024-05-25\n",
    ]
    text = ESTIMATES.replace("\n", ",currency,actual,release_date\n") + "".join(rows)
    direct, as_suite = (prepared(text, way, max_bad_share=1) for way in (False, True))
    assert len(reasons(direct)) == 5
    for table, rows in direct.tables.items():
        assert rows.equals(as_suite.tables[table])


def test_a_load_with_no_suite_of_the_users_does_not_import_great_expectations(desk):
    desk.write(ESTIMATES + quarter() + quarter(value=-5, analysts="z"), "estimates.csv")
    code = """import sys
from forecomb.flows.cli.main import main
main(["ingest", "estimates.csv"])
print({"great_expectations", "pandas", "scipy", "numba", "prefect"} & set(sys.modules))"""
    shown = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "1 quarantined" in shown
    assert shown.endswith("set()\n")
