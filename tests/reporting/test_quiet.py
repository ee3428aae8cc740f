"""Output that would run to many screens is counted, and each command that it quotes works."""

import re

import polars as pl
import pytest

from forecomb.intake import KINDS, Note
from forecomb.reporting.grouping import by_cause
from forecomb.reporting.loads import MOST_NOTES, Ingested, summaries
from forecomb.settings import Settings
from tests.reporting.support import company, quoted_commands, together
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


def test_a_large_market_fits_a_screen_and_each_count_is_that_of_its_list(desk):
    kinds = {"LATE": (-30, 6), "THIN": (5, 2), "ODD": (5, 6), "GONE": (-900, 6), "FINE": (5, 6)}
    estimates, actuals = together(
        *(
            company(f"{kind}{at}", days, level=50.0 + 37 * place + at, quarters=quarters)
            for place, (kind, (days, quarters)) in enumerate(kinds.items())
            for at in range(10 + place)
        )
    )
    odd = pl.when(pl.col("ticker").str.starts_with("ODD")).then(4).otherwise(1)
    desk.load(estimates, actuals.with_columns(pl.col("actual") * odd), flags=ELSEWHERE)
    fitting = ("forecast", "--methods", "auto,best-analyst", "--min-history", 4, "--workers", 1)
    done = desk.run(*fitting, *ELSEWHERE)
    shown = [done.out + done.err, desk.ok("upcoming", *ELSEWHERE)]
    shown.append(desk.ok("status", "--overdue-days", 20, *ELSEWHERE))
    assert max(text.count("\n") for text in shown) <= 45
    assert "Skipped 13 series, such as GONE0" in done.err
    assert "overdue for 10 series" in shown[2].split("Status")[0]

    commands = quoted_commands(" ".join(shown))
    lists = {" ".join(command[:2]): desk.ok(*command) for command in commands}
    assert ["list", "actuals-overdue", "--overdue-days", "20", *ELSEWHERE] in commands
    names = {name: re.findall(r"^([A-Z]+)\d", text, re.MULTILINE) for name, text in lists.items()}
    assert len(names.pop("upcoming --verbose")) == 10 + 11 + 12 + 14
    fallbacks = names.pop("list fallbacks")
    assert (fallbacks.count("THIN"), f"lists all {len(fallbacks)}." in done.err) == (11, True)
    assert names == {
        "list forecast-suspect": ["ODD"] * 12,
        "list skipped": ["GONE"] * 13,
        "list actuals-overdue": ["LATE"] * 10,
        "list off-calendar": ["GONE"] * 13,
    }
    whole = desk.run(*fitting, "--verbose", *ELSEWHERE)
    assert (whole.out.count("FINE"), whole.out.count("ODD"), whole.err.count("GONE")) == (
        28,
        24,
        13,
    )
    for name, kind, count in (("fallbacks", "THIN", 11), ("skipped", "GONE", 13)):
        assert desk.ok("list", name, *ELSEWHERE).count(kind) == count
