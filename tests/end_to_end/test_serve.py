"""forecomb serve: a schedule fires on a real server, and a browser shows the dashboard."""

import os
import re
import signal

import httpx
import polars as pl
import psutil
import pytest

from tests.support import HOSTILE, ask, finish, free_port, running, wait_for


def serving(desk, port, *flags):
    environment = os.environ | {"PREFECT_HOME": str(desk.folder / "prefect")}
    environment.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)  # Set by earlier commands.
    return running(
        desk.folder,
        "forecomb",
        "serve",
        "--port",
        port,
        *flags,
        env=environment,
        start_new_session=True,
    )


def test_a_scheduled_run_fires_and_its_artifacts_render(desk, market, page):
    renamed = pl.col("ticker").replace("SIM0002", HOSTILE)
    desk.load(*(frame.with_columns(renamed) for frame in market[:2]))
    desk.ok("backtest", "--methods", "auto")
    desk.write(market.estimates.head(1), "inbox/new.csv")
    port = free_port()
    server = f"http://127.0.0.1:{port}"
    flags = ["--daily-cron", "* * * * *", "--timezone", "Asia/Tokyo", "--methods", "auto"]
    with serving(desk, port, *flags) as process:
        wait_for(lambda: server in process.output() or process.poll() is not None)
        overview = re.search(r"The dashboard is at (\S+)", process.output())[1]
        assert overview.startswith(f"{server}/v2/")
        deployments = {each["name"]: each for each in ask(server, "deployments/filter")}
        assert set(deployments) == {"quarterly", "daily", "backtest"}
        assert deployments["daily"]["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
        for deployment in deployments.values():
            assert all(
                each["description"]
                for each in deployment["parameter_openapi_schema"]["properties"].values()
            )
        children = psutil.Process(process.pid).children()
        listening = [
            link.laddr.ip
            for each in children
            for link in each.net_connections()
            if link.status == "LISTEN"
        ]
        assert set(listening) == {"127.0.0.1"}

        ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        run = wait_for(lambda: ask(server, "flow_runs/filter", flow_runs=ended))[0]
        assert (run["state_name"], run["auto_scheduled"]) == ("Completed", True), process.output()
        for key, text in (
            ("data-quality", "new.csv"),
            ("model-health", "Fallbacks and solver failures"),
            ("warnings", "Actuals are overdue"),
            ("scoreboard", "always-beat"),
            ("upcoming", "ONERROR=ALERT(1)></SCRIPT>|**B** [A](HTTP:"),
        ):
            page.goto(overview)
            page.get_by_role("heading", name="The live record against the backtest").wait_for()
            page.get_by_role("link", name=key.replace("-", " ").capitalize(), exact=True).click()
            page.get_by_text(f"forecomb-{key}").first.wait_for()
            page.get_by_text(text).first.wait_for()
            if key == "scoreboard":
                page.wait_for_function(
                    "document.querySelector('img[alt=\"Backtest hit rate\"]')?.naturalWidth > 500"
                )
        assert page.locator("table tbody tr").count() == 3
        assert page.locator("table a, table img, table strong").count() == 0

        process.terminate()
        assert "Stopped." in finish(process)
    assert desk.one("SELECT count(*) FROM upcoming_forecasts") == 3


@pytest.mark.slow
def test_it_stops_cleanly_explains_a_taken_port_and_closes_dead_runs_at_its_start(desk):
    port = free_port()
    server = f"http://127.0.0.1:{port}"
    with serving(desk, port) as process:
        wait_for(lambda: "Ctrl-C stops" in process.output() or process.poll() is not None)
        (overview,) = ask(server, "artifacts/filter")
        assert f"/v2/artifacts/artifact/{overview['id']}" in process.output()
        assert "Nothing is loaded yet" in overview["data"]
        assert "Choose another --port" in desk.fails("serve", "--port", port)
        deployment = ask(server, "deployments/filter")[0]["id"]
        dead = ask(server, f"deployments/{deployment}/create_flow_run", state={"type": "RUNNING"})
        assert dead["state_name"] == "Running"
        os.killpg(process.pid, signal.SIGINT)
        assert "Stopped." in finish(process)
    with pytest.raises(httpx.ConnectError):
        ask(server, "deployments/filter")

    with serving(desk, port) as process:
        wait_for(lambda: "Ctrl-C stops" in process.output() or process.poll() is not None)
        (run,) = ask(server, "flow_runs/filter", flow_runs={"id": {"any_": [dead["id"]]}})
        assert run["state_name"] == "Crashed"
        process.terminate()
        finish(process)
