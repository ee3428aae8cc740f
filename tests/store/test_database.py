"""The file's format, its migrations, and sharing it with other processes."""

import gzip
import os
import resource
import shutil
import sqlite3
from contextlib import closing

import duckdb
import pytest

from forecomb.store import schema
from tests.support import GATE, ROOT, contents, finish, held, running, spawn, wait_for

QUICK = ["--methods", "auto,qp"]


def of_format(desk, version):
    """A simulated market, loaded, forecast and backtested by the first release with that format."""
    packed = ROOT / "tests" / "fixtures" / f"format-{version}.duckdb.gz"
    desk.db.write_bytes(gzip.decompress(packed.read_bytes()))
    return desk


@pytest.fixture
def format_1(desk):
    return of_format(desk, 1)


@pytest.fixture(params=[1, 2])
def stored(desk, request):
    return of_format(desk, request.param)


@pytest.mark.quick
def test_every_table_view_and_column_has_a_comment(loaded):
    for listing in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        total, commented = loaded.sql(
            f"SELECT count(*), count(comment) FROM {listing} WHERE NOT internal"
        )[0]
        assert total == commented > 15


def test_a_database_of_any_format_opens_whole_and_goes_on(stored):
    before = contents(stored.db)

    def changed():  # Later formats add columns at the end, and rows.
        after = contents(stored.db)
        return [
            table
            for table, old in before.items()
            if [row[: len(old[0])] for row in after[table][: len(old)]] != old
        ]

    assert "SIM0001 by auto" in stored.ok("explain", "SIM0001", "--verbose")
    assert changed() == []
    stored.ok("backtest", "--methods", "naive")
    assert "predictions" not in changed()


def test_an_older_snapshot_is_read_and_left_as_it_is(format_1):
    original = format_1.db.read_bytes()
    format_1.db.chmod(0o444)
    assert format_1.one("SELECT count(*) FROM known_estimates") > 0
    assert "read-only" in format_1.fails("retract", "1")
    assert format_1.db.read_bytes() == original


def test_a_migrated_database_has_the_schema_of_a_new_one(stored, market):
    query = """SELECT table_name, column_name, data_type, is_nullable
    FROM information_schema.columns ORDER BY table_name, ordinal_position"""
    migrated = stored.sql(query)
    stored.db.unlink()
    stored.load(market.actuals)
    assert stored.sql(query) == migrated


def test_a_migration_backs_the_file_up_first_and_is_all_or_nothing(format_1, monkeypatch):
    original, released = format_1.db.read_bytes(), schema.migrations()
    before = contents(format_1.db)
    monkeypatch.setattr(
        schema, "migrations", lambda: [*released, "CREATE TABLE later (x INT); SELECT error('no')"]
    )
    with pytest.raises(duckdb.Error):
        format_1.run("status")
    assert contents(format_1.db) == before
    assert (format_1.folder / "forecomb.duckdb.format-1.backup").read_bytes() == original
    monkeypatch.setattr(schema, "migrations", lambda: [*released, "CREATE TABLE later (x INT)"])
    assert format_1.one("SELECT max(version) FROM forecomb_format") == len(released) + 1
    assert contents(format_1.db)["weights"] == before["weights"]


@pytest.mark.parametrize("kind", ["newer", "duckdb", "sqlite", "text"])
def test_a_newer_or_foreign_file_is_refused_untouched(format_1, market, kind):
    if kind != "newer":
        format_1.db.unlink()
    if kind == "text":
        format_1.db.write_text("notes")
    else:
        with closing((sqlite3 if kind == "sqlite" else duckdb).connect(format_1.db)) as connection:
            connection.execute(
                "UPDATE forecomb_format SET version = 99"
                if kind == "newer"
                else "CREATE TABLE theirs (x INT)"
            )
    before = format_1.db.read_bytes()
    for arguments in (
        ["ingest", format_1.write(market.actuals)],
        ["forecast"],
        ["sql", "SELECT 1"],
    ):
        assert "untouched" in format_1.fails(*arguments)
    assert format_1.db.read_bytes() == before


@pytest.mark.slow
def test_a_held_file_names_its_holder_and_the_work_is_kept(loaded):
    with held(loaded.db) as reader:
        assert f"(PID {reader.pid})" in loaded.fails("forecast", "--db-wait", "0.2")
        assert loaded.one("SELECT count(*) FROM predictions") == 0
    assert "0 windows fitted, 3 kept" in loaded.run("forecast").err
    assert loaded.one("SELECT count(*) FROM predictions") == 3 * 28


@pytest.mark.slow
def test_a_run_waits_for_a_reader_to_let_go(loaded):
    with held(loaded.db):
        process = spawn(loaded.folder, "forecomb", "forecast", *QUICK)
        wait_for(lambda: "Waiting up to 60 s" in process.output())
    assert "Stored 24 predictions" in finish(process)


@pytest.mark.slow
def test_a_tool_can_keep_the_snapshot_open_while_runs_replace_it(loaded):
    loaded.ok("forecast", *QUICK)
    snapshot = loaded.folder / "forecomb-snapshot.duckdb"
    with held(snapshot) as tool:
        loaded.ok("backtest", *QUICK, "--db-wait", "0")
        print("SELECT count(*) FROM predictions", file=tool.stdin)
        assert tool.stdout.readline() == "24\n"
    assert contents(snapshot) == contents(loaded.db)
    assert not snapshot.stat().st_mode & 0o222


@pytest.mark.slow
def test_the_file_is_free_while_fitting_and_a_second_run_waits(loaded):
    loaded.write(GATE, "gate.py")
    command = (
        loaded.folder,
        "forecomb",
        "forecast",
        "--combiners",
        "gate=gate:wait",
        "--methods",
        "gate",
    )
    with running(*command) as one, running(*command) as other:
        wait_for(
            lambda: (
                (loaded.folder / "fitting").exists()
                and "Another run" in one.output() + other.output()
            )
        )
        with held(loaded.db, read_only=False) as writer:
            assert writer.poll() is None
        assert "count" in loaded.ok("sql", "SELECT count(*) FROM predictions", "--db-wait", "0")
        assert "Another run" in loaded.fails("score", "--run-wait", "0")
        loaded.write("", "go")
        assert (finish(one) + finish(other)).count("Stored 9 predictions") == 1
    assert loaded.one("SELECT count(*) FROM runs") == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "limit"), [("ingest", 20_000), ("backtest", 5_000), ("backtest", 100_000)]
)
def test_a_failed_write_loses_nothing(desk, market, step, limit):
    desk.load_once(market.actuals)
    arguments = ["ingest", desk.write(market.estimates)]
    if step == "backtest":
        desk.ok(*arguments)
        arguments = ["backtest"]
        # Compile first: under the limit, numba could not write its cache.
        desk.ok(*arguments, "--db", shutil.copy(desk.db, "copy.duckdb"))
    before = contents(desk.db)
    limited = spawn(
        desk.folder,
        "forecomb",
        *arguments,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # The limit would cut it short.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert limited.wait() == 1
    assert "Could not write" in limited.output()
    assert "Traceback" not in limited.output()
    assert contents(desk.db) == before
    desk.ok(*arguments)
    assert contents(desk.db) != before
