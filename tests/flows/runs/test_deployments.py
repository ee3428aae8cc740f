"""What `serve` keeps in order on its server: old runs, missed runs and names."""

import asyncio
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest import mock
from uuid import UUID

import httpx
from forecomb.flows import names, pruning, schedules
from prefect import get_client

from forecomb.settings import Settings
from forecomb.store import last_runs
from forecomb.store.database import Database
from tests.flows.runs.support import artifacts
from tests.servers import ask
from tests.support import ESTIMATES, wait_for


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
