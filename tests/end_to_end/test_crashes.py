"""SIGKILL at seeded moments, after which a rerun must give the tables of a clean run."""

import multiprocessing
import shutil
import sys
import time

import numpy as np
import psutil
import pytest
from forecomb.flows.cli.main import main

from forecomb import simulate
from tests.support import contents, running, wait_for

# Forked from a process with the libraries loaded, so that kills land in work and not in imports.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    [
        __name__,
        "forecomb.flows.cli.loading",
        "forecomb.flows.cli.fitting",
        "forecomb.flows.cli.forecasting",
    ]
)
STEPS = {
    "ingest": (["ingest", "estimates.csv", "actuals.csv"], 7),
    "forecast": (["forecast", "--methods", "auto,qp,bayes"], 6),
    "backtest": (["backtest", "--methods", "auto,qp,win"], 7),
}


def command(arguments):
    sys.exit(main(arguments))


def run_for(arguments, seconds):
    """Returns how long it ran, and whether it had to be killed."""
    process = PROCESSES.Process(target=command, args=(arguments,))
    process.start()
    started = time.monotonic()
    process.join(seconds)
    process.kill()
    process.join()
    assert process.exitcode in (0, -9)
    return time.monotonic() - started, process.exitcode == -9


@pytest.mark.slow
@pytest.mark.parametrize("step", STEPS)
def test_a_rerun_after_a_kill_gives_the_tables_of_a_clean_run(desk, market, step):
    arguments, kills = STEPS[step]
    desk.write(market.estimates, "estimates.csv")
    desk.write(market.actuals, "actuals.csv")
    if step != "ingest":
        desk.ok(*STEPS["ingest"][0])

    def on_a_copy(name):
        if desk.db.exists():
            shutil.copy(desk.db, name)
        return [*arguments, "--db", name]

    desk.ok(*on_a_copy("clean.duckdb"))
    clean = contents("clean.duckdb", times=False)
    duration, _ = run_for(on_a_copy("timed.duckdb"), None)
    # Later moments are the likelier, as the writes come last.
    for at, share in enumerate(np.random.default_rng(len(step)).beta(2, 1, kills)):
        name = f"killed-{at}.duckdb"
        took, killed = run_for(on_a_copy(name), share * duration)
        while not killed:  # The machine is less busy than it was, so aim by this run's time.
            name, duration = f"again-{name}", took
            took, killed = run_for(on_a_copy(name), share * duration)
        if step != "ingest":
            left = contents(name, times=False)
            assert (left["predictions"], left["weights"]) in (
                ([], []),
                (clean["predictions"], clean["weights"]),
            )
        desk.ok(*arguments, "--db", name)
        assert contents(name, times=False) == clean


@pytest.mark.slow
def test_a_killed_backtest_resumes_and_leaves_no_worker_behind(desk):
    desk.load(*simulate(tickers=4, quarters=28)[:2])
    arguments = ["backtest", "--methods", "bayes"]
    with running(desk.folder, "forecomb", *arguments, "--workers", "2") as process:
        wait_for(lambda: list(desk.folder.glob("forecomb.duckdb.pending/*.parquet")))
        workers = psutil.Process(process.pid).children()
    assert len(workers) >= 2
    wait_for(lambda: not any(each.is_running() and each.status() != "zombie" for each in workers))
    assert "kept from an interrupted run" in desk.run(*arguments, "--workers", "1").err
    assert desk.one("SELECT n FROM scoreboard WHERE method = 'bayes'") == 4 * 16
    assert not (desk.folder / "forecomb.duckdb.pending").exists()
