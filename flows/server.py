"""A Prefect API for the length of a command: the configured one, or one that we start."""

import asyncio
import logging
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogHandler
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from forecomb.errors import ForecombError

from .access import is_loopback, no_proxy_variables, require_access, set_environment

log = logging.getLogger("forecomb")
SECONDS_TO_START = 600  # A first start on a slow machine compiles and migrates for minutes.
SECONDS_TO_SEND = 30


def is_configured() -> bool:
    """Whether there is a server to use, which is then not ours. Ask outside `prefect_api`."""
    return bool(get_current_settings().api.url)


@contextmanager
def prefect_api(address: tuple[str, int] | None = None, *, restart: bool = False) -> Iterator[str]:
    """Use the configured server, or else start one at `address`. Yields the UI's address.

    Without an `address`, the server is embedded: on a free loopback port, with no UI or scheduler.
    With `restart`, a server of ours that dies is started again.
    """
    configured = get_current_settings()
    if url := configured.api.url:
        host = _host_of(url)
        with set_environment(no_proxy_variables(host) if is_loopback(host) else {}):
            require_access(url)
            yield configured.ui_url or url
        return
    with _start_server(address, configured.home, restart) as root:
        ours: dict[Any, str] = {PREFECT_API_URL: f"{root}/api"}
        if password := configured.server.api.auth_string:  # Our server will ask for it.
            ours[PREFECT_API_AUTH_STRING] = password.get_secret_value()
        # The runs that `serve` starts are other processes, which read the environment.
        inherited = {setting.name: value for setting, value in ours.items()}
        with (
            set_environment(inherited | no_proxy_variables(_host_of(root))),
            temporary_settings(ours),
        ):
            try:
                require_access(f"{root}/api")
                yield root
            finally:
                _send_queued_events_and_logs()


def _send_queued_events_and_logs() -> None:
    """Prefect sends them in the background, and prints tracebacks if the server has stopped."""
    EventsWorker.drain_all(timeout=SECONDS_TO_SEND)  # Prefect has no public flush for events.
    with suppress(TimeoutError):
        asyncio.run(asyncio.wait_for(APILogHandler.aflush(), SECONDS_TO_SEND))


def _host_of(url: str) -> str:
    try:
        return httpx.URL(url).host
    except httpx.InvalidURL as error:
        raise ForecombError(
            f"PREFECT_API_URL is not an address: {error}.", "Write it as http://HOST:4200/api."
        ) from error


@contextmanager
def _start_server(address: tuple[str, int] | None, home: Path, restart: bool) -> Iterator[str]:
    home.mkdir(parents=True, exist_ok=True)
    log_path = home / "forecomb-server.log"
    log.info("Starting a Prefect server.")
    if address and home.name == ".prefect" and home.is_relative_to(tempfile.gettempdir()):
        log.warning("Its history is in the temporary folder %s. Set PREFECT_HOME to keep it.", home)
    with _bind(*address or ("127.0.0.1", 0)) as listener, log_path.open("ab") as output:
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        root = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        environment = {
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
            "PREFECT_API_BLOCKS_REGISTER_ON_START": str(address is not None),
            # Its check imports every Prefect plugin, even if no block is to be registered.
            "PREFECT_MEMOIZE_BLOCK_AUTO_REGISTRATION": str(address is not None),
            "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
            "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
            **os.environ,
            **no_proxy_variables(host),
            "PREFECT_API_URL": f"{root}/api",
            "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
        }
        script = Path(__file__).with_name("server_process.py")
        kind = "served" if address else "embedded"
        started: list[subprocess.Popen[bytes]] = []

        def start() -> subprocess.Popen[bytes]:
            # Two servers starting at once would both migrate Prefect's own database.
            with FileLock(home / "forecomb-server.lock"):
                process = subprocess.Popen(
                    [sys.executable, "-P", script, str(listener.fileno()), kind],
                    stdin=subprocess.PIPE,
                    stdout=output,
                    stderr=output,
                    env=environment,
                    pass_fds=[listener.fileno()],
                    start_new_session=True,  # Ctrl-C must not stop it before the runs have.
                )
                started.append(process)
                if not restart:  # Otherwise we keep the port, and calls wait for the next server.
                    listener.close()
                _await_start(process, root, log_path)
            return process

        try:
            first = start()
            with _restarting(first, start, listener) if restart else nullcontext():
                yield root
        finally:
            for process in started:
                process.communicate()  # Closes its standard input, which stops it.


@contextmanager
def _restarting(
    process: subprocess.Popen[bytes],
    start: Callable[[], subprocess.Popen[bytes]],
    listener: socket.socket,
) -> Iterator[None]:
    """Start the server again whenever it dies. If that fails, stop the command and raise why."""
    done = threading.Event()

    def watch(process: subprocess.Popen[bytes]) -> None:
        try:
            while not done.wait(1):
                if (status := process.poll()) is not None:
                    log.error("The Prefect server died with status %d. Starting it again.", status)
                    process = start()
                    log.info("The Prefect server is back.")
        except Exception:
            listener.close()  # So that calls fail at once.
            if not done.is_set():
                os.kill(os.getpid(), signal.SIGTERM)
            raise

    with ThreadPoolExecutor(1) as thread:
        watching = thread.submit(watch, process)
        try:
            yield
        finally:
            done.set()
            watching.result()


def _bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        raise ForecombError(
            f"Cannot serve on {host}:{port}: {error.strerror}.",
            "Choose another --port or --host. To use a Prefect server that is running already, "
            "set PREFECT_API_URL.",
        ) from error
    return listener


def _await_start(process: subprocess.Popen[bytes], root: str, log_path: Path) -> None:
    deadline = time.monotonic() + SECONDS_TO_START
    with httpx.Client(trust_env=False, timeout=5) as client:
        while process.poll() is None and time.monotonic() < deadline:
            try:
                if client.get(f"{root}/api/health").is_success:
                    return
            except httpx.TransportError:
                pass
            time.sleep(0.05)
    raise ForecombError(
        "The Prefect server did not start.",
        f"Its log is {log_path}. `forecomb ingest`, `forecast` and `score` work without it.",
    )


def current_ui(address: str) -> str:
    """The address of Prefect's new UI. Links built on `address` would open the old one."""
    try:
        answer = httpx.get(f"{address}/ui-settings", timeout=10, trust_env=False)
        path = answer.json()["v2_base_url"]
    except (httpx.HTTPError, ValueError, LookupError, TypeError):  # A hosted server has one UI.
        return address
    return str(httpx.URL(address).join(path)).rstrip("/") if path else address
