"""Output that would run to many screens is counted, and each command that it quotes works."""

import pytest

from forecomb.intake import KINDS, Note
from forecomb.reporting.grouping import by_cause
from forecomb.reporting.loads import MOST_NOTES, Ingested, summaries
from forecomb.settings import Settings
from tests.reporting.support import quoted_commands
from tests.support import ESTIMATES

ELSEWHERE = ("--db", "our desk.duckdb")


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("delisted on 2026-01-05", "delisted on 2025-11-30", True),
        ("off in 1 period (last: 2026-03-31)", "off in 11 periods (last: 2026-06-30)", True),
        ("the same history as ACME, which goes on", "the same history as B, which goes on", True),
        ('a.csv has no column "x"', 'more/b.xlsx has no column "y z"', True),
        ("short history", "no eligible analyst", False),
        ("a.csv is empty", "a.csv is damaged", False),
    ],
)
def test_messages_are_grouped_if_they_differ_only_in_their_particulars(one, other, alike):
    assert (len(by_cause([one, other], str)) == 1) == alike


def test_the_notes_of_many_files_fit_a_screen_and_every_row_is_still_counted():
    counts = dict.fromkeys([*KINDS, "quarantine"], 0)
    outcomes = [
        Ingested(f"{at}.csv", at, counts, notes, {"new": 1}, ["long"])
        for at in range(1, 124)
        for notes in [
            [
                Note("skipped", f"of kind {'x' * (at % 20)}y", 2, "line 2"),
                Note("warning", f"T{at} has two currencies", 1, f"T{at}"),
            ]
        ]
    ]
    lines = summaries(outcomes, 0, Settings()).splitlines()
    assert lines[0].startswith("123 files loaded")
    assert "246 skipped" in lines[0]
    assert lines[3] == "  warning: T1 has two currencies, and the like (123; first: T1)"
    assert len(lines) == 3 + MOST_NOTES + 2
    assert quoted_commands(lines[-1]) == [["list", "load-notes", "--loads", "1-123"]]


def test_a_folder_of_bad_rows_and_refused_files(desk):
    good = "".join(f"A,2026-03-31,a{who},10,2026-03-01\n" for who in range(9))
    desk.write(ESTIMATES + good + "A,2026-03-31,b,x,2026-03-01\n" * 2, "in/good.csv")
    for at in range(20):
        desk.write(f"ticker,analyst\nT{at},b", f"in/bad{at}.csv")
    done = desk.run("ingest", "in", *ELSEWHERE)
    assert done.out.startswith("1 files loaded, 0 loaded before, 20 refused")
    assert "20 files were refused like this one" in done.err
    assert (done.status, done.err.count("has no column")) == (1, 1)
    titles = [desk.ok(*command).splitlines()[1] for command in quoted_commands(done.out)]
    assert titles == ["Quarantined rows: 2", "Notes on loads: 1"]
    assert desk.run("ingest", "in", "--verbose", *ELSEWHERE).err.count("has no column") == 20
    assert desk.run("ingest", "in", "--dry-run").out.startswith("Would load 1 files")
    assert 'Did you mean "fallbacks"' in desk.fails("list", "fallback", *ELSEWHERE)
    assert "does not apply" in desk.fails("list", "mutes", "--run", 1, *ELSEWHERE)
