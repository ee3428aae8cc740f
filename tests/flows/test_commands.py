"""The command line: settings, mistakes, SQL, export and explanations."""

import csv
import io
import json
import re
import subprocess
import sys
import tomllib

import polars as pl
import pytest

from forecomb.reporting import explanation
from forecomb.reporting.explain import latest_forecasts
from forecomb.settings import Settings, load_settings, make_settings
from forecomb.store.database import Database
from forecomb.store.reports import report
from tests.support import ESTIMATES, ROOT

pytestmark = pytest.mark.quick
COMMANDS = (
    "demo init ingest retract forecast backtest score run serve sql explain report export status"
    " upcoming pull"
)


@pytest.mark.parametrize("command", COMMANDS.split())
def test_every_commands_help_has_an_example(desk, command):
    assert f"Example:\n  forecomb {command}" in desk.ok(command, "--help")


def test_flags_outrank_variables_which_outrank_the_file(desk, monkeypatch):
    desk.write(
        "window = 8\ncoverage = 0.5\nepsilon = 0.01\ndiscounts = [0, 1]".encode("utf-8-sig"),
        "forecomb.toml",
    )
    monkeypatch.setenv("FORECOMB_WINDOW", "9")
    monkeypatch.setenv("FORECOMB_COVERAGE", "0.6")
    settings = load_settings({"window": "10"})
    assert (settings.window, settings.coverage, settings.epsilon, settings.discounts) == (
        10,
        0.6,
        0.01,
        (0, 1),
    )


@pytest.mark.slow
def test_init_writes_the_defaults_and_loadable_templates_and_overwrites_nothing(desk):
    desk.ok("init")
    uncommented = re.findall(
        r"^# (\w+ = .*)$", (desk.folder / "forecomb.toml").read_text(), re.MULTILINE
    )
    assert make_settings(tomllib.loads("\n".join(uncommented))) == Settings()
    assert len(uncommented) == len(Settings.__dataclass_fields__)
    desk.ok("ingest", *(desk.folder / "templates").iterdir())
    assert "EXAMPLE" in desk.ok("forecast")
    desk.write("windw = 8", "forecomb.toml")
    assert 'Did you mean "window"' in desk.fails("forecast")
    desk.write("window = 8", "forecomb.toml")
    desk.ok("init")
    assert (desk.folder / "forecomb.toml").read_text() == "window = 8"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("forecast --methods bays", 'Did you mean "bayes"'),
        ("backtest --tickers SIM001", 'Did you mean "SIM000'),
        ("forecast --window many", "whole number"),
        ("forecast --window 0", "between 2 and 400"),
        ("forecast --windw 8", 'Did you mean "--window"'),
        ("forecast --as-of 03/04/2024", "such as 2024-03-31"),
        ("forecast --as-of 2999-01-01", "in the future"),
        ("forecast --combiners mine=nowhere:fit", "cannot be imported"),
        ("forecast --db other.duckdb", "There is no database"),
        ("run --inbox nowhere", "Cannot open the inbox"),
        ("serve --daily-cron often", "not a cron"),
        ("serve --timezone Mars", "IANA"),
        ("explain SIM0001", "no live forecast"),
        ("export scorebord", 'Did you mean "scoreboard"'),
        ("report -o forecomb.duckdb", "End it in .html"),
        ("demo", "holds your own data"),
    ],
)
def test_a_mistake_gets_a_cause_and_a_remedy_and_changes_nothing(loaded, arguments, message):
    before = loaded.db.read_bytes()
    assert message in loaded.fails(*arguments.split())
    assert loaded.db.read_bytes() == before


def test_sql_can_change_nothing(loaded):
    before = loaded.db.read_bytes()
    for query in (
        "DELETE FROM estimates",
        "SELECT 1; DROP TABLE estimates",
        "EXPLAIN ANALYZE DELETE FROM estimates",
        "COPY (SELECT 1) TO 'forecomb.duckdb'",
        "EXPLAIN ANALYZE COPY (SELECT 1) TO 'forecomb.duckdb'",
        "ATTACH 'new.duckdb'",
        "SELECT nonsense",
    ):
        loaded.fails("sql", query)
    assert loaded.db.read_bytes() == before
    assert not (loaded.folder / "new.duckdb").exists()


def test_sql_formats(loaded):
    query = "SELECT DATE '2024-03-31' AS day, -1.5 AS x, 'nan'::DOUBLE AS y, '=1+1' AS text"
    assert json.loads(loaded.ok("sql", query, "--format", "json")) == [
        {"day": "2024-03-31", "x": -1.5, "y": None, "text": "=1+1"}
    ]
    assert loaded.ok("sql", query, "--format", "csv") == "day,x,y,text\n2024-03-31,-1.5,nan,'=1+1\n"
    assert loaded.ok("sql", query).splitlines()[2].split() == ["2024-03-31", "-1.5", "nan", "=1+1"]


@pytest.mark.slow
def test_the_ten_example_queries(loaded):
    loaded.run_once("forecast")
    loaded.ok("backtest", "--methods", "auto")
    examples = sorted((ROOT / "sql" / "examples").glob("*.sql"))
    assert len(examples) == 10
    for example in examples:
        assert loaded.sql(example.read_text()), example


def test_no_exported_cell_becomes_a_formula(desk):
    names = ["=1+1", "+x", "-x", "@x"]
    desk.load(
        ESTIMATES + "".join(f"A,2024-03-31,{name},-2.5,2024-03-01\n" for name in names),
        flags=["--measure", "eps"],
    )
    desk.ok("export", "current_estimates", "posteriors", "--format", "csv")
    rows = list(
        csv.DictReader(io.StringIO((desk.folder / "export" / "current_estimates.csv").read_text()))
    )
    assert {(row["analyst"], row["estimate"]) for row in rows} == {
        (f"'{name}", "-2.5") for name in names
    }
    desk.ok("export")
    assert set(pl.read_parquet("export/current_estimates.parquet")["analyst"]) == set(names)


def test_status(loaded):
    shown = loaded.ok("status")
    assert re.search(r"Tickers +3\n", shown)
    assert "no-new-estimates" in shown


@pytest.mark.slow
@pytest.mark.parametrize("shift", [0, 10_000])  # The second makes values negative: levels.
def test_an_explanations_parts_add_up_to_the_stored_forecast(desk, market, shift):
    desk.load(
        *(
            frame.with_columns(pl.col(pl.Float64) - shift, measure=pl.lit("x"))
            for frame in market[:2]
        )
    )
    desk.ok("forecast", "--benchmark", "arithmetic", "--tickers", "SIM0001")
    database = Database(Settings())
    stored = desk.sql(
        "SELECT method, arg_min(forecast, coalesce(discount, 0)) FROM latest_predictions "
        "WHERE ticker = 'SIM0001' GROUP BY 1"
    )
    with database.read():  # Opened once for all the methods.
        for method, forecast in stored:
            assert "A000" in desk.ok("explain", "sim0001", "--method", method)
            if forecast is not None:
                (prediction,) = latest_forecasts(database, "SIM0001", method, None, None)
                analysts = report(
                    database, "explained_analysts", prediction_id=prediction["prediction_id"]
                )
                parts = explanation.parts(
                    prediction, explanation.with_contributions(prediction, analysts)
                )
                assert prediction["consensus"] + sum(parts.values()) == pytest.approx(
                    forecast, rel=1e-8
                )
                assert "Not from weights or intercept" not in parts


def test_an_explanation_says_who_was_left_out_what_was_imputed_and_the_record(loaded):
    loaded.ok("forecast", "--methods", "qp")
    loaded.ok("backtest", "--methods", "qp", "--tickers", "SIM0001")
    shown = loaded.ok("explain", "SIM0001", "--method", "qp", "--discount", "0.5")
    for expected in (
        "left out: covered",
        "no estimate for this period",
        "Imputed estimate",
        "Backtest record",
    ):
        assert expected in shown


@pytest.mark.parametrize(
    "code", ["import forecomb", "import forecomb.flows.cli.main, forecomb.flows.cli.query"]
)
def test_starting_up_imports_nothing_heavy(code):
    check = "import sys; print({'polars', 'numba', 'scipy', 'prefect', 'pymc'} & set(sys.modules))"
    assert (
        subprocess.check_output([sys.executable, "-c", f"{code}; {check}"], text=True) == "set()\n"
    )
