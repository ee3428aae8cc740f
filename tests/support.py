"""Driving forecomb as a user does."""

import hashlib
import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import duckdb
import polars as pl
import pytest
from forecomb.flows.cli.main import main

from forecomb import clock
from tests.shortcuts import FileKeptOpen, no_sandbox

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
ESTIMATES = "ticker,period_end,analyst,estimate,estimate_date\n"
ACTUALS = "ticker,period_end,actual,release_date\n"
HOSTILE = "<img src=x onerror=alert(1)></script>|**b** [a](http://x.test) www.x.test"
# A combiner that holds a run up: it makes the file "fitting", and waits for the file "go".
GATE = """import pathlib, time
def wait(window):
    pathlib.Path("fitting").touch()
    while not pathlib.Path("go").exists():
        time.sleep(0.05)
    return window.consensus_plus(0)"""

WRITING = ("ingest", "retract", "forecast", "backtest", "score")
_TAKEN = {}  # The outcomes of Desk.once.


class Result(NamedTuple):
    status: int
    out: str
    err: str


class Desk:
    """A working folder, with the command line run in this process."""

    def __init__(self, folder, capsys):
        self.folder, self.capsys, self.files = folder, capsys, 0
        self.kept_open = FileKeptOpen(folder / "forecomb.duckdb")  # Only within its `with` block.

    @property
    def db(self):
        """The database's path. The file is closed first, so that a test may do anything to it."""
        self.kept_open.release()
        return self.folder / "forecomb.duckdb"

    def run(self, *arguments):
        command = arguments[0] if arguments else None
        if command in WRITING and "--dry-run" not in arguments:
            self.kept_open.expect_a_write()
        try:
            return self._main(*arguments)
        finally:
            if command == "sql":  # Its sandbox lasts for as long as the file is open.
                self.kept_open.release()

    def _main(self, *arguments):
        self.capsys.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Result(status, *self.capsys.readouterr())

    def ok(self, *arguments):
        result = self.run(*arguments)
        assert result.status == 0, result.err
        return result.out

    def fails(self, *arguments):
        """The error of a command that must fail with a cause and a remedy."""
        result = self.run(*arguments)
        assert result.status != 0
        assert len(result.err.strip().splitlines()) >= 2, result.err
        return result.err

    def write(self, content, name=None):
        self.files += 1
        path = self.folder / (name or f"file{self.files}.csv")
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, pl.DataFrame):
            content = content.write_csv()
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def load(self, *contents, flags=()):
        return self.ok("ingest", *map(self.write, contents), *flags)

    def once(self, step, *arguments):
        """`step(desk, *arguments)`, for set-up that several tests share.

        If a test has taken this step from this very database, the database that it got is copied
        and its result returned. Other files, such as the snapshot, are not copied.
        """
        before = hashlib.sha256(self.db.read_bytes()).digest() if self.db.exists() else None
        given = [each.write_csv() if isinstance(each, pl.DataFrame) else each for each in arguments]
        key = (before, clock.today(), step, *given)
        if key not in _TAKEN:
            _TAKEN[key] = step(self, *arguments), self.db.read_bytes()
        result, database = _TAKEN[key]
        self.db.write_bytes(database)
        return result

    def load_once(self, *contents):
        return self.once(Desk.load, *contents)

    def run_once(self, *arguments):
        return self.once(Desk.ok, *arguments)

    def refused(self, content, *flags):
        return self.fails("ingest", self.write(content), *flags)

    def sql(self, query):
        """The rows, as tuples of what `forecomb sql` writes in JSON."""
        with no_sandbox():
            result = self._main("sql", query, "--format", "json")
        assert result.status == 0, result.err
        return [tuple(row.values()) for row in json.loads(result.out)]

    def one(self, query):
        ((value,),) = self.sql(query)
        return value


def slow(*cases):
    """Cases of a parametrised test that `make test-quick` leaves out."""
    values = [case if isinstance(case, tuple) else (case,) for case in cases]
    return [pytest.param(*each, marks=pytest.mark.slow) for each in values]


def contents(db, *, times=True):
    """Every table's rows, but for last_runs, which holds no result; and format 1's, now views.

    Without `times`, what a rerun at another moment must reproduce.
    """
    with duckdb.connect(db, read_only=True) as connection:
        stored = connection.sql("SELECT table_name FROM duckdb_tables()").fetchall()
        tables = {"predictions", "weights", "imputations", "target_estimates"}
        tables = {*tables, *(name for (name,) in stored)} - {"last_runs"}
        columns = "*" if times else "COLUMNS(lambda name: name NOT LIKE '%\\_at' ESCAPE '\\')"
        return {
            table: connection.sql(f"SELECT {columns} FROM {table} ORDER BY ALL").fetchall()
            for table in tables
        }


def spawn(folder, program, *arguments, **options):
    """A real process, with its output in a file that `output` reads."""
    log = Path(folder) / f"{program}-{time.monotonic_ns()}.log"
    with log.open("w") as file:
        command = [BIN / program, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=folder, stdout=file, stderr=file, **options)
    process.output = log.read_text
    return process


def finish(process):
    assert process.wait(600) == 0, process.output()
    assert "Traceback" not in process.output(), process.output()
    return process.output()


@contextmanager
def running(*arguments, **options):
    process = spawn(*arguments, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def held(path, read_only=True):
    """Another process with the file open. Each line written to it runs as a query."""
    code = f"""import duckdb, sys
connection = duckdb.connect({str(path)!r}, read_only={read_only})
print(flush=True)
for query in sys.stdin:
    print(connection.sql(query).fetchall()[0][0], flush=True)"""
    with subprocess.Popen(
        [sys.executable, "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        bufsize=1,
    ) as process:
        process.stdout.readline()
        yield process
