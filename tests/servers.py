"""Prefect servers and a browser, as fixtures."""

import os
import re
import shutil
import sqlite3
import time
from contextlib import closing
from functools import cache

import httpx
import pytest
from filelock import FileLock

from tests.support import wait_for

DATABASE_URL = "PREFECT_SERVER_DATABASE_CONNECTION_URL"
FLOW_RUN_ENDED = r"Flow run \S+ - Finished in state"


def ask(server, path, **body):
    """Call Prefect's REST API."""
    for _ in range(20):
        answer = _client().post(f"{server}/api/{path}", json=body)
        if answer.status_code != 503:  # Its SQLite is busy. Prefect's own client tries again too.
            break
        time.sleep(0.5)
    return answer.raise_for_status().json()


def wait_for_output(process, pattern):
    """Reading a process's log costs far less than polling its server."""
    wait_for(lambda: re.search(pattern, process.output()) or process.poll() is not None)
    assert re.search(pattern, process.output()), process.output()


@cache
def _client():
    """Making a client costs more than a call. No connection is kept, as servers come and go."""
    limits = httpx.Limits(max_keepalive_connections=0)
    return httpx.Client(timeout=60, trust_env=False, limits=limits)


@pytest.fixture(scope="session")
def migrated_database(tmp_path_factory, worker_id):
    """Prefect's database after a first start, made once for all of xdist's workers.

    Migrating is half of the time of a first start.
    """
    from forecomb.flows.server import prefect_api

    folder = tmp_path_factory.getbasetemp()
    path = (folder if worker_id == "master" else folder.parent) / "migrated-prefect.db"
    with FileLock(path.with_suffix(".lock")), pytest.MonkeyPatch.context() as patch:
        if not path.exists():
            first = folder / "first-prefect.db"
            patch.setenv(DATABASE_URL, f"sqlite+aiosqlite:///{first}")
            with prefect_api(), closing(sqlite3.connect(first)) as connection:
                connection.execute("VACUUM INTO ?", [str(path)])  # With what is in its log.
    return path


def use_a_copy(migrated_database, folder, patch):
    patch.setenv(DATABASE_URL, f"sqlite+aiosqlite:///{shutil.copy(migrated_database, folder)}")
    patch.setenv("PREFECT_API_DATABASE_MIGRATE_ON_START", "false")
    patch.setenv("PREFECT_API_BLOCKS_REGISTER_ON_START", "false")  # Only the UI's forms need them.


@pytest.fixture
def prefect_database(migrated_database, tmp_path_factory, monkeypatch):
    """The servers that a test starts share an empty database, and need not migrate it."""
    use_a_copy(migrated_database, tmp_path_factory.mktemp("prefect"), monkeypatch)


@pytest.fixture
def page():
    """A page in headless Chromium. `page.problems` has its errors and outside requests."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=executable,
            args=["--disable-quic"],
            env=os.environ | {"LD_PRELOAD": ""},  # Chromium has an allocator of its own.
        )
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.set_default_timeout(90_000)
        page.problems = []

        def refuse(route):
            page.problems.append(route.request.url)
            route.abort()

        page.route(re.compile(r"^(?!file:|http://127\.0\.0\.1:)"), refuse)
        page.on("pageerror", lambda error: page.problems.append(str(error)))
        page.on("dialog", lambda dialog: (page.problems.append(dialog.message), dialog.dismiss()))
        yield page
        browser.close()
