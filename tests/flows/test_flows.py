"""The flows on a real Prefect server."""

import asyncio
import os
import re
import shutil
import threading
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from unittest import mock
from uuid import UUID

import httpx
import polars as pl
import pytest
from forecomb.flows import jobs, names, pruning, refits, schedules, tasks
from forecomb.flows.editions import edition_of
from prefect import get_client
from prefect.automations import Automation
from prefect.blocks.system import Secret

from forecomb import ForecombError, simulate
from forecomb.reporting import dashboard
from forecomb.reporting.alerts import Alert, alerts, standing_refusals
from forecomb.settings import Settings
from forecomb.steps import ingest
from forecomb.steps.inbox import sort_inbox
from forecomb.store import last_runs
from forecomb.store.database import Database
from tests.clock import TODAY, on_day
from tests.servers import DATABASE_URL, ask
from tests.sources.web import stand_in
from tests.support import (
    ESTIMATES,
    GATE,
    ROOT,
    contents,
    finish,
    free_port,
    held,
    running,
    wait_for,
)

NOW = {"settle": 0}
QUICK = {"methods": ["auto"], "settings": NOW}


def artifacts(server, name):
    found = ask(
        server,
        "artifacts/filter",
        artifacts={"key": {"any_": [f"forecomb-{name}"]}},
        sort="CREATED_DESC",
    )
    return [artifact["data"] for artifact in found]


def failure_events(server, run):
    """The message of each event that tells of this flow run's failure, once there is one."""

    def sent():
        wanted = {"event": {"name": ["forecomb.run-failed"]}}
        found = ask(server, "events/filter", filter=wanted)["events"]
        payloads = [each["payload"] for each in found]
        return [each["message"] for each in payloads if each["flow_run_id"] == str(run)]

    return wait_for(sent)


@pytest.fixture
def inbox(desk, market):
    desk.write(market.estimates, "inbox/estimates.csv")
    desk.write(market.actuals, "inbox/actuals.csv")
    return desk


def test_several_quarters_through_the_flow(server, desk, market):
    estimates, actuals = (frame.filter(ticker="SIM0001") for frame in market[:2])
    since, history = date.min, len(artifacts(server, "scoreboard"))
    for played, release in enumerate(actuals["release_date"].tail(3)):
        eve = release - timedelta(1)
        for name, frame, dated_by in (
            ("e", estimates, "estimate_date"),
            ("a", actuals, "release_date"),
        ):
            desk.write(
                frame.filter(pl.col(dated_by).is_between(since, eve)), f"inbox/{name}-{eve}.csv"
            )
        since = release
        jobs.quarterly(as_of=eve, settings=NOW)
        assert desk.one(f"SELECT count(*) FROM latest_predictions WHERE as_of = '{eve}'") == 28
        assert desk.one("SELECT count(*) FROM scored_predictions") == 28 * played
    before = contents(desk.db)
    jobs.quarterly(as_of=eve, settings=NOW)
    assert contents(desk.db) == before == contents("forecomb-snapshot.duckdb")
    scored = desk.sql(
        "SELECT actual FROM scored_predictions WHERE method = 'auto' ORDER BY period_end"
    )
    assert scored == actuals.tail(3).head(2).select("actual").rows()
    pages = artifacts(server, "scoreboard")
    assert len(pages) == history + 3  # The last run changed nothing.
    assert "Replay scoreboard" in pages[0]
    assert "always-beat" in pages[0]
    (overview,) = artifacts(server, "overview")
    assert "| Replay | 2 |" in overview
    assert "| auto | SIM0001 |" in artifacts(server, "model-health")[0]
    assert "SIM0001" in (desk.folder / "forecomb-report.html").read_text()


def test_a_refused_file_stops_nothing_and_shows_in_the_state_the_dashboard_and_an_event(
    server, inbox
):
    inbox.write("ticker,analyst\nA,b", "inbox/broken.csv")
    inbox.write("half a fi", "inbox/next.csv.part")
    state = jobs.daily(**QUICK, return_state=True)
    assert (state.is_failed(), state.name) == (True, "FilesRefused")
    assert inbox.one("SELECT count(*) FROM upcoming_forecasts") == 3
    assert inbox.sql("SELECT file FROM refusals") == [("broken.csv",)]
    assert "broken.csv has no column" in artifacts(server, "data-quality")[0]
    assert "broken.csv has no column" in artifacts(server, "overview")[0]
    for kind in ("file-refused", "actuals-overdue", "no-new-estimates", "run-failed"):
        wanted = {"event": {"name": [f"forecomb.{kind}"]}}
        assert wait_for(lambda wanted=wanted: ask(server, "events/filter", filter=wanted)["events"])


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
    wait_for(lambda: "is suspended" in str(ask(server, "logs/filter")))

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


@pytest.mark.filterwarnings("ignore:.*without a flow run id")
def test_a_retracted_file_in_the_inbox_is_not_loaded_again(server, inbox):
    tasks.ingest_and_validate(Settings(settle=0))
    inbox.ok("retract", "2")
    tasks.ingest_and_validate(Settings(settle=0))
    assert inbox.one("SELECT count(*) FROM loads") == 2


@pytest.mark.filterwarnings("ignore:.*without a flow run id")
def test_old_files_in_the_inbox_are_not_read_again_unless_they_or_the_database_change(server, desk):
    def read_by_a_run():
        with mock.patch.object(ingest, "read_bytes", wraps=ingest.read_bytes) as read:
            tasks.ingest_and_validate(Settings(settle=0))
        return sorted(call.args[0].name for call in read.call_args_list)

    def estimate(value):
        return f"{ESTIMATES}ACME,2024-03-31,a,{value},2024-03-01"

    desk.write("ticker,analyst\nA,b", "inbox/refused.csv")
    assert read_by_a_run() == ["refused.csv"]
    shutil.copy(desk.db, "backup")
    file = desk.write(estimate(100), "inbox/old.csv")
    desk.write(estimate(100), "inbox/copy.csv")
    assert read_by_a_run() == ["copy.csv", "old.csv", "refused.csv"]
    assert read_by_a_run() == ["refused.csv"]
    was = file.stat()
    file.write_text(estimate(101))
    os.utime(file, ns=(was.st_atime_ns, was.st_mtime_ns))  # The same size and the same date.
    assert read_by_a_run() == ["old.csv", "refused.csv"]
    assert desk.one("SELECT estimate FROM current_estimates") == 101
    shutil.copy("backup", desk.db)
    assert read_by_a_run() == ["copy.csv", "old.csv", "refused.csv"]
    desk.write("[damaged", "forecomb.duckdb.inbox")
    assert read_by_a_run() == ["copy.csv", "old.csv", "refused.csv"]
    assert desk.one("SELECT count(*) FROM loads") == 2


@pytest.mark.filterwarnings("ignore:.*without a flow run id")
def test_subfolders_are_read_on_request_and_their_files_keep_their_paths(server, desk):
    (desk.folder / "inbox").mkdir()
    for folder in ("A", "A/B", ".hidden"):
        desk.write(f"{ESTIMATES}{folder[-1]},2024-03-31,a,1,2024-03-01", f"inbox/{folder}/e.csv")
    broken = desk.write("ticker,analyst\nA,b", "inbox/C/e.csv")
    os.utime(broken, (0, 0))  # It comes first, and the later files of its name do not mend it.
    (desk.folder / "inbox/A/up").symlink_to("..")
    with mock.patch.object(tasks, "log_message") as log:
        assert tasks.ingest_and_validate(Settings(settle=0)) == []
    assert "passed over: A/e.csv, C/e.csv, A/B/e.csv. To load" in log.call_args.args[0]
    settings = Settings(settle=0, subfolders=True)
    (refusal,) = tasks.ingest_and_validate(settings)
    assert refusal.message.startswith("C/e.csv")
    assert desk.sql("SELECT file FROM loads ORDER BY file") == [("A/B/e.csv",), ("A/e.csv",)]
    assert standing_refusals(Database(settings), settings) == [refusal]


def test_only_transient_errors_are_retried_and_a_failure_heads_the_overview(
    server, loaded, monkeypatch
):
    attempts, forecast = [], refits.forecast
    monkeypatch.setattr(
        tasks, "refit_targets", tasks.refit_targets.with_options(retry_delay_seconds=0.01)
    )
    loaded.ok("score")
    with held(loaded.db) as reader:

        def counted(settings, as_of, tickers):
            attempts.append(tickers)
            if len(attempts) == 3:
                reader.communicate()
            return forecast(settings, as_of, tickers)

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
    assert "| The backtest run failed" in artifacts(server, "overview")[0]
    assert loaded.run("status", "--check").out.startswith("FAILED: The backtest run failed")
    jobs.backtest(**QUICK)
    assert "run failed" not in artifacts(server, "overview")[0] + loaded.ok("status")
    for run, cause in ((typo, '"windw"'), (unopened, "other.duckdb")):
        assert [cause in message for message in failure_events(server, run)] == [True]


@pytest.mark.slow
def test_a_file_still_being_copied_is_left_for_the_next_run(desk):
    whole, growing = desk.write(ESTIMATES, "inbox/whole.csv"), desk.write("", "inbox/growing.csv")
    appender = threading.Timer(0.5, lambda: growing.write_text(ESTIMATES))
    with (desk.folder / "inbox" / "stalled.csv").open("w") as stalled:
        appender.start()
        ready, unfinished = sort_inbox(Settings(inbox=desk.folder / "inbox", settle=2))
    assert ready == [whole]
    assert list(map(str, unfinished)) == [str(growing), stalled.name]


@pytest.mark.slow
def test_a_live_hit_rate_well_under_the_backtests_is_warned_of(desk):
    estimates, actuals, _ = simulate(tickers=24, quarters=16, seed=2)
    last = pl.col("period_end") == pl.col("period_end").max().over("ticker")
    desk.load(estimates, actuals.remove(last))
    desk.ok("backtest", "--methods", "auto")
    desk.ok("forecast", "--methods", "auto", "--as-of", "2025-08-10")
    kinds = [alert.kind for alert in alerts(Database(Settings()), Settings(), date(2025, 8, 10))]
    assert "hit-rate-low" not in kinds
    contrary = (
        "SELECT ticker, period_end, consensus * if(forecast > consensus, 0.9, 1.1) AS actual, "
        "'2025-12-01' AS release_date FROM upcoming_forecasts"
    )
    desk.load(desk.ok("sql", contrary, "--format", "csv"))
    desk.ok("score")
    assert "well under the backtest's" in desk.ok("status")


@pytest.mark.slow
def test_the_dashboard_stays_short_at_500_tickers(desk):
    desk.load(*simulate(tickers=500, quarters=1)[:2])
    desk.ok("forecast", "--methods", "auto,naive")
    pages = dashboard.pages(Database(Settings()), date.today(), [])
    assert "50 largest predicted surprises of 500" in pages["upcoming"]
    assert max(page.count("\n") for page in pages.values()) < 70


def test_after_downtime_one_run_replaces_all_that_were_missed(server, loaded):
    """The server knows of no earlier run, as a hosted one does not after some weeks."""
    flow, database = ask(server, "flows/", name="downtime"), Database(Settings())
    crons, named, now = {}, {}, datetime.now(UTC)
    for name, cron in (("quarterly", "0 0 1 1 *"), ("daily", "0 0 1 * *")):
        schedule = [{"schedule": {"cron": cron}}]
        made = ask(server, "deployments/", name=name, flow_id=flow["id"], schedules=schedule)
        crons[UUID(made["id"])], named[made["id"]] = cron, name

    def runs(state):
        wanted = {"state": {"type": {"any_": [state]}}}
        return ask(
            server, "flow_runs/filter", flows={"id": {"any_": [flow["id"]]}}, flow_runs=wanted
        )

    def restart(now):
        async def catch_up():
            async with get_client() as client:
                await schedules.catch_up(client, database, crons, now)

        asyncio.run(catch_up())
        return [
            named[run["deployment_id"]] for run in runs("SCHEDULED") if run["tags"] == ["catch-up"]
        ]

    wait_for(lambda: len(runs("SCHEDULED")) >= 3)
    assert restart(now + timedelta(40)) == []  # They are new, and there has been no run.
    last_runs.record(database, "quarterly", now - timedelta(400), 0)
    last_runs.record(database, "daily", now, 0)
    assert restart(datetime.now(UTC)) == ["quarterly"]
    later = datetime(now.year + 2, 6, 15, tzinfo=UTC)
    last_runs.record(database, "quarterly", later - timedelta(60), 0)
    assert restart(later) == ["daily"]
    assert len(runs("CANCELLED")) >= 3
    last_runs.record(database, "quarterly", later - timedelta(1), 0)
    assert restart(later) == []


def test_a_run_with_nothing_new_is_a_good_run_and_changes_nothing_else(server, inbox):
    def state():
        pages = {each["id"] for each in ask(server, "artifacts/filter")}
        return contents(inbox.db), Path("forecomb-snapshot.duckdb").stat().st_mtime_ns, pages

    with_weights = QUICK | {"methods": ["auto", "qp"]}
    jobs.daily(**with_weights)
    jobs.backtest(**with_weights)
    before, first = state(), inbox.one("SELECT finished_at FROM last_runs")
    jobs.daily(**with_weights)
    assert state() == before
    links = re.findall(r"\]\(\./([\w-]+)\)", artifacts(server, "overview")[0])
    assert len(before[2].intersection(links)) == 5
    second = inbox.one("SELECT finished_at FROM last_runs")
    assert second > first
    with pytest.raises(ForecombError):
        jobs.daily(tickers=["NONE"], **QUICK)
    assert inbox.one("SELECT finished_at FROM last_runs") == second


def test_the_pages_and_the_report_are_made_again_only_if_they_could_differ(server, loaded):
    """A change of data is in test_several_quarters_through_the_flow."""
    report = loaded.folder / "forecomb-report.html"

    def made():
        """Whether the pages were, and whether the report was."""
        with (
            mock.patch.object(dashboard, "pages", wraps=dashboard.pages) as pages,
            mock.patch.object(tasks, "write_report", wraps=tasks.write_report) as write,
        ):
            jobs.quarterly(methods=["median"], settings=NOW)
        return pages.called, write.called

    def latest(name):
        wanted = {"key": {"any_": [f"forecomb-{name}"]}}
        return ask(server, "artifacts/filter", artifacts=wanted, sort="CREATED_DESC")[0]

    (loaded.folder / "inbox").mkdir()
    assert made() == (True, True)
    before = latest("overview")
    assert made() == (False, False)
    after = latest("overview")
    assert (after["data"], after["updated"] > before["updated"]) == (before["data"], True)
    report.write_text("Another day's report, from `forecomb report --as-of`.")
    with get_client(sync_client=True) as client:
        client.delete_artifact(latest("upcoming")["id"])
    assert made() == (True, True)
    assert "SIM0001" in report.read_text()
    assert latest("upcoming")["id"] in latest("overview")["data"]


def test_each_thing_that_the_pages_are_made_from_gives_another_edition(tmp_path):
    settings, warning = Settings(db=tmp_path / "f.duckdb"), Alert("run-failed", "It failed.")
    editions = [edition_of(settings, TODAY, [])]
    assert edition_of(replace(settings), TODAY, []) == editions[0]
    editions.append(edition_of(replace(settings, timezone="Asia/Dubai"), TODAY, []))
    editions.append(edition_of(settings, TODAY - timedelta(1), []))
    editions.append(edition_of(settings, TODAY, [warning]))
    with on_day(TODAY + timedelta(1)):
        editions.append(edition_of(settings, TODAY, []))
    Database(settings).snapshot_path.touch()
    editions.append(edition_of(settings, TODAY, []))
    assert len(set(editions)) == 6


def test_the_plain_names_pass_on_from_a_database_that_is_gone_or_the_demos(server, loaded):
    first, second = (Database(Settings(db=Path(name))) for name in (loaded.db, "Zürich 2/x.duckdb"))
    flow = ask(server, "flows/", name="forecomb-daily")["id"]

    def register(database, name="daily", **more):
        parameters = {"db": str(database.path)}
        return ask(server, "deployments/", name=name, flow_id=flow, parameters=parameters, **more)

    try:
        with names.reserved(first) as suffix:
            assert suffix == ""
        own = names.suffix_of(second)
        assert re.fullmatch("-z-rich-2-[0-9a-f]{6}", own)
        assert names.tags_of(first) == []
        demo = loaded.write(ESTIMATES + "A,2024-03-31,a,1,2024-03-01", "simulated.csv")
        loaded.ok("ingest", demo, "--db", "demo.duckdb")
        register(first, tags=names.tags_of(Database(Settings(db=Path("demo.duckdb")))))
        with names.reserved(first):
            assert names.suffix_of(second) == own
        assert names.suffix_of(second) == ""
        register(first, tags=[])
        loaded.db.unlink()
        assert names.suffix_of(second) == ""
        register(second, f"daily{own}")
        assert names.suffix_of(second) == own
    finally:
        with get_client(sync_client=True) as client:
            for each in ask(server, "deployments/filter", flows={"id": {"any_": [flow]}}):
                client.delete_deployment(each["id"])


def test_old_runs_go_but_not_the_current_pages_or_the_runs_of_other_projects(server, monkeypatch):
    def ended(flow, page=None):
        flow = ask(server, "flows/", name=flow)["id"]
        run = ask(server, "flow_runs/", flow_id=flow, state={"type": "COMPLETED"})
        line = {"name": "x", "level": 20, "message": "x", "timestamp": run["created"]}
        httpx.post(f"{server}/api/logs/", json=[line | {"flow_run_id": run["id"]}], trust_env=False)
        if page:
            ask(server, "artifacts/", key="forecomb-pruned", data=page, flow_run_id=run["id"])
        return run["id"]

    ask(server, "artifacts/", key="forecomb-pruned", data="of no run")
    gone = [ended("forecomb-daily", "old"), ended("forecomb-backtest")]
    kept = [ended("forecomb-daily", "current"), ended("another-project")]
    monkeypatch.setattr(pruning, "datetime", mock.Mock())
    pruning.datetime.now.return_value = datetime.now(UTC) + timedelta(Settings.keep_days)
    kept.append(ended("forecomb-daily"))
    these = {"any_": gone + kept}

    def left():
        logs = ask(server, "logs/filter", logs={"flow_run_id": these})
        runs = ask(server, "flow_runs/filter", flow_runs={"id": these})
        return {run["id"] for run in runs}, {line["flow_run_id"] for line in logs}

    pruning.prune(Settings(keep_days=0))
    assert left() == ({*gone, *kept},) * 2
    pruning.prune(Settings())
    wait_for(lambda: left() == ({*kept},) * 2, 30)
    assert artifacts(server, "pruned") == ["current"]


def test_two_runs_started_at_once_do_the_work_once(server, inbox):
    command = ["run", "--methods", "auto", "--settle", "0"]
    with running(inbox.folder, "forecomb", *command) as other:
        begun = "forecomb.duckdb.running/*-*"
        wait_for(lambda: list(inbox.folder.glob(begun)) or other.poll() is not None)
        with mock.patch("forecomb.flows.cli.orchestrated.prune") as prune:
            ours = inbox.run(*command)
        assert not prune.called  # The server is a configured one.
        assert ours.status == 0, ours.err
        assert (ours.err + finish(other)).count("Stored 9 predictions") == 1
    assert inbox.sql("SELECT (SELECT count(*) FROM loads), (SELECT count(*) FROM runs)") == [(2, 1)]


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
    assert "| The quarterly run failed" in artifacts(server, "overview")[0]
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


def test_on_dask_with_a_worker_killed_midway_the_results_are_the_serial_ones(server, desk):
    desk.load(*simulate(tickers=3, quarters=28)[:2])
    shutil.copy(desk.db, "serial.duckdb")
    desk.ok("backtest", "--methods", "auto,qp,bayes", "--workers", "1", "--db", "serial.duckdb")
    address = f"tcp://127.0.0.1:{free_port()}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = (desk.folder, "dask", "worker", address, "--nthreads", "1", "--no-nanny", *local)
    with (
        running(desk.folder, "dask", "scheduler", "--port", address.rpartition(":")[2], *local),
        running(*worker) as doomed,
        running(*worker) as survivor,
    ):
        wait_for(lambda: all("Registered to" in each.output() for each in (doomed, survivor)))

        def kill_midway():
            wait_for(lambda: list(desk.folder.glob("forecomb.duckdb.pending/*.parquet")))
            doomed.kill()

        threading.Thread(target=kill_midway, daemon=True).start()
        jobs.backtest(methods=["auto", "qp", "bayes"], settings={"dask_scheduler": address})
        assert doomed.poll() == -9
    assert contents(desk.db, times=False) == contents("serial.duckdb", times=False)
