"""Two runs at once, and one run on several workers."""

import shutil
import threading
from unittest import mock

from forecomb.flows import jobs

from forecomb import simulate
from tests.support import contents, finish, free_port, running, wait_for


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
