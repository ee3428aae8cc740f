"""A run that fails or is killed, and how people hear of it."""

import os
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from forecomb.flows import jobs, refits, tasks
from prefect.automations import Automation
from prefect.blocks.system import Secret

from forecomb import ForecombError
from tests.flows.runs.support import QUICK, artifacts, failure_events
from tests.servers import DATABASE_URL, ask
from tests.sources.web import stand_in
from tests.support import GATE, ROOT, contents, held, running, wait_for


def test_a_failed_source_stops_nothing_shows_everywhere_and_gives_away_no_key(
    server, desk, market, caplog
):
    key = "Zq81xyzzy77"
    Secret(value=key).save("desk-key")
    caplog.set_level("DEBUG", "httpx")
    with stand_in() as api:
        replies = {
            "/estimates": market.estimates.write_csv() + f"SIM0001,2025-12-31,x,{key},2025-12-01",
            "/actuals": market.actuals.write_csv(),
            "/barred": {"error": f"The account of {key} is suspended."},
        }
        api.answer = lambda asked: replies[asked.path]
        tables = [
            f'[sources.{path[1:]}]\nurl = "{api.url}{path}?k=${{DESK_KEY}}"\n'
            for path in reversed(replies)
        ]
        desk.write("".join(tables), "forecomb.toml")
        state = jobs.daily(**QUICK, return_state=True)
    output = "".join(desk.capsys.readouterr())
    assert [asked.query["k"] for asked in api.asked] == [key] * 3
    assert (state.name, state.is_failed()) == (jobs.SOURCES_FAILED, True)
    assert desk.one("SELECT count(*) FROM upcoming_forecasts") == 3
    assert "is suspended" in artifacts(server, "overview")[0]

    run = {"id": {"any_": [str(state.state_details.flow_run_id)]}}

    def pull_tasks():
        found = ask(server, "task_runs/filter", flow_runs=run)
        return {each["name"][:-4]: each["state_name"] for each in found if "pull" in each["name"]}

    ended = {"pull-barred": "Failed", "pull-actuals": "Completed", "pull-estimates": "Completed"}
    wait_for(lambda: pull_tasks() == ended, 60)
    wanted = {"event": {"name": ["forecomb.source-failed"]}}
    (event,) = wait_for(lambda: ask(server, "events/filter", filter=wanted)["events"])
    assert "is suspended" in event["payload"]["message"]
    wait_for(
        lambda: "is suspended" in str(ask(server, "logs/filter", logs={"flow_run_id": run["id"]}))
    )

    prefects = Path(os.environ[DATABASE_URL].partition(":///")[2]).parent
    files = [
        *desk.folder.rglob("*"),
        *prefects.glob("*"),
        *Path(os.environ["PREFECT_HOME"]).glob("*"),
    ]
    written = b"".join(bytes(path) + path.read_bytes() for path in files if path.is_file())
    shown = caplog.text + output + repr(contents(desk.db))
    assert "The account of *** is suspended" in shown
    assert b"is suspended" in written
    assert key not in shown + written.decode("latin-1")

    desk.write('[sources.typo]\nurll = "x"', "forecomb.toml")
    desk.fails("pull")  # By hand, and so outside any flow.
    overview = artifacts(server, "overview")[0]
    assert ("The source typo failed" in overview, "is suspended" in overview) == (True, False)


def test_only_transient_errors_are_retried_and_a_failure_heads_the_overview(
    server, loaded, monkeypatch
):
    attempts, forecast = [], refits.forecast
    monkeypatch.setattr(
        tasks, "refit_targets", tasks.refit_targets.with_options(retry_delay_seconds=0.01)
    )
    loaded.ok("score")
    with held(loaded.db) as reader:

        def counted(database, settings, as_of, tickers):
            attempts.append(tickers)
            if len(attempts) == 3:
                reader.communicate()
            return forecast(database, settings, as_of, tickers)

        monkeypatch.setattr(refits, "forecast", counted)
        with pytest.raises(ForecombError, match="Unknown ticker"):
            jobs.daily(tickers=["NONE"], **QUICK)
        (overview,) = artifacts(server, "overview")
        assert overview.startswith("### The last run failed\n\nUnknown ticker")
        jobs.daily(methods=["qp"], settings={"db_wait": 0})
    assert "The last run failed" not in artifacts(server, "overview")[0]
    assert attempts == [["NONE"], [], []]


def test_a_failure_stands_until_its_own_flow_succeeds_and_has_one_event(server, loaded):
    loaded.write("windw = 8", "forecomb.toml")
    typo = jobs.backtest(return_state=True).state_details.flow_run_id
    assert artifacts(server, "overview")[0].startswith("### The last run failed\n\nUnknown setting")
    loaded.write("", "forecomb.toml")
    loaded.write("not a database", "other.duckdb")
    unopened = jobs.daily(db="other.duckdb", return_state=True).state_details.flow_run_id
    jobs.daily(**QUICK)
    assert "\n- The backtest run failed" in artifacts(server, "overview")[0]
    assert loaded.run("status", "--check").out.startswith("FAILED: The backtest run failed")
    jobs.backtest(**QUICK)
    assert "run failed" not in artifacts(server, "overview")[0] + loaded.ok("status")
    for run, cause in ((typo, '"windw"'), (unopened, "other.duckdb")):
        assert [cause in message for message in failure_events(server, run)] == [True]


def test_a_killed_run_is_marked_crashed_and_a_living_one_is_not(server, loaded):
    loaded.write(GATE, "gate.py")
    command = ["forecomb", "run", "--combiners", "gate=gate:wait", "--methods", "gate"]
    with running(loaded.folder, *command):
        wait_for((loaded.folder / "fitting").exists)
        (file,) = loaded.folder.glob("forecomb.duckdb.running/*-*")

        def states(kind):
            found = ask(server, f"{kind}/filter", flow_runs={"id": {"any_": [file.name]}})
            return sorted(each["state_name"] for each in found)

        wait_for(lambda: states("task_runs") == ["Completed", "Completed", "Running"])
        with pytest.raises(ForecombError, match="Another run"):
            jobs.daily(settings={"run_wait": 0})
        assert states("flow_runs") == ["Running"]
        assert artifacts(server, "overview")[0].startswith("### The last run failed\n\nAnother run")
        assert "it was killed" not in loaded.run("status", "--check").out
    assert "it was killed" in loaded.run("status", "--check").out
    jobs.daily(**QUICK)
    assert "\n- The quarterly run failed" in artifacts(server, "overview")[0]
    assert len(failure_events(server, file.name)) == 1
    assert states("flow_runs") == ["Crashed"]
    assert states("task_runs") == ["Completed", "Completed", "Crashed"]
    assert not list(file.parent.glob("*-*"))


def test_the_documented_automation_fires(server, loaded):
    page = (ROOT / "docs" / "operations.md").read_text()
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    received, called = [], threading.Event()

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(200)
            self.end_headers()
            called.set()

    with HTTPServer(("127.0.0.1", 0), Hook) as hook:
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        exec(code.replace("https://chat.example.com", f"http://127.0.0.1:{hook.server_port}"), {})
        try:
            # The server may miss a run that ends before it has loaded the automation.
            wait_for(lambda: jobs.daily(**QUICK) or called.wait(20))
            wait_for(lambda: any("Actuals are overdue" in body for body in received))
        finally:
            Automation.read(name="forecomb-warnings").delete()
            hook.shutdown()
