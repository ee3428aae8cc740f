"""The manual's commands and code run, and its reference tables are complete."""

import json
import re
import shlex
from datetime import date

import polars as pl
import pytest
from forecomb.flows.cli.parser import build_parser

from forecomb.fitting import registry
from forecomb.settings.reading import FIELDS
from tests.forms import as_ibes_detail
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_CODE = [page for page in PAGES if re.search("```(console|python|toml)", page.read_text())]
WITH_CODE.remove(ROOT / "docs" / "signals.md")  # It needs prices, and has a test of its own.


def page_text(name):
    return (ROOT / "docs" / name).read_text()


def commands(block):
    return [shlex.split(line)[2:] for line in block.splitlines() if line.startswith("$ forecomb")]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.name)
def test_a_pages_commands_and_code_run(page, desk, market, monkeypatch, request):
    """A block with a file name is saved. Other tests run serve and automations."""
    monkeypatch.syspath_prepend(desk.folder)
    monkeypatch.setattr(registry, "_registered", {})
    if page.name not in ("first-forecast.md", "input.md"):
        request.getfixturevalue("loaded")
        desk.write(as_ibes_detail(*market[:2]), "wrds.csv")
    if "$ forecomb run" in page.read_text():
        request.getfixturevalue("prefect_database")
    monkeypatch.setenv("FORECOMB_SETTLE", "0")  # No file here is still being copied.
    names = {}
    for language, file, block in BLOCK.findall(page.read_text()):
        if file:
            desk.write(block, file)
        elif language == "python" and "prefect" not in block:
            exec(block, names)
        elif language == "console":
            for command in commands(block):
                if command[0] == "serve":
                    assert build_parser().parse_args(command)
                else:
                    desk.ok(*command)
    assert desk.sql("SELECT * FROM quarantined_rows") == []


def test_the_alphalens_example_trades_each_signal_from_the_next_session(loaded):
    """Simulated prices that follow the scores a day later must be predicted perfectly."""
    (_, _, console), (_, _, example) = BLOCK.findall(page_text("signals.md"))
    loaded.ok(*commands(console)[0])
    scores = pl.read_parquet("signals.parquet").pivot(
        "ticker", index="date", values="surprise_score"
    )
    days = pl.date_range(date(2025, 9, 1), date(2025, 12, 31), eager=True).to_frame("date")
    sessions = days.filter(pl.col("date").dt.weekday() < 6, pl.col("date") != date(2025, 11, 27))
    known = sessions.join_asof(scores, on="date", allow_exact_matches=False)
    returns = pl.exclude("date").shift().fill_null(0) / 100
    loaded.write(known.with_columns((returns + 1).cum_prod()), "prices.csv")
    names = {}
    exec(example, names)
    assert len(names["data"]) == 3 * (5 * scores.height - 1)  # Less the holiday.
    assert names["information"]["1D"] == pytest.approx(1)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_every_setting_is_listed_with_its_default():
    for name, item in FIELDS.items():
        default = json.dumps(item.default, default=str)
        assert f"| `{name}` | `{default}` | {item.metadata['help']} |" in page_text("settings.md")


@pytest.mark.quick
def test_every_method_table_and_view_is_described(loaded):
    for method in registry.BUILT_IN:
        assert f"`{method.name}`" in page_text("methods.md")
    for (name,) in loaded.sql("SELECT table_name FROM information_schema.tables"):
        assert f"`{name}`" in page_text("tables.md") + page_text("scoring.md")
