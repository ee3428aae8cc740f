"""Runs whose process was killed, which Prefect would show as Running for good.

A run holds the lock of a file named after it. The lock ends with the process, however that ends,
and the file does not.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from uuid import UUID

from filelock import FileLock, Timeout
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.context import FlowRunContext
from prefect.states import Crashed

from forecomb.files import write_failure
from forecomb.store.database import Database

TIME_TO_START = timedelta(hours=1)  # A run that has no file after this long never will.
_UNFINISHED = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}


@contextmanager
def alive(database: Database) -> Iterator[None]:
    """Show that the current flow run is alive, having closed the earlier ones that are not."""
    context = FlowRunContext.get()
    if not context or not (run := context.flow_run):
        yield
        return
    with _folder(database) as folder:
        lock = FileLock(folder / str(run.id))
        lock.acquire()
    try:
        own = [run.deployment_id] if run.deployment_id else []
        close(database, own, run.parameters, TIME_TO_START)
        yield
    finally:
        with _folder(database):
            lock.release()
            Path(lock.lock_file).unlink(missing_ok=True)


def close(
    database: Database,
    deployments: Collection[UUID],
    parameters: dict[str, Any],
    patience: timedelta,
) -> None:
    """Mark as Crashed the runs whose file nobody holds.

    Likewise those of the `deployments` that were killed before they made one, if their `parameters`
    name the same database.
    """
    with _folder(database) as folder, get_client(sync_client=True) as client:
        files = {path.name: path for path in folder.glob("*-*-*-*-*")}
        killed = [name for name, path in files.items() if not is_held(path)]
        if deployments:
            wanted = _UNFINISHED | {"deployment_id": {"any_": list(deployments)}}
            killed += [
                str(run.id)
                for run in client.read_flow_runs(
                    flow_run_filter=FlowRunFilter.model_validate(wanted)
                )
                if str(run.id) not in files
                and _database_in(run.parameters) == _database_in(parameters)
                and run.state
                and run.state.timestamp < datetime.now(UTC) - patience
            ]
        if killed:
            _crash(client, killed)
        for name in killed:
            (folder / name).unlink(missing_ok=True)


def _crash(client: SyncPrefectClient, ids: list[str]) -> None:
    message = "Its process ended without a word: it was killed, or the machine stopped."
    unfinished = FlowRunFilter.model_validate(_UNFINISHED | {"id": {"any_": ids}})
    for run in client.read_flow_runs(flow_run_filter=unfinished):
        client.set_flow_run_state(run.id, Crashed(message=message), force=True)
    tasks = TaskRunFilter.model_validate(_UNFINISHED | {"flow_run_id": {"any_": ids}})
    for task in client.read_task_runs(task_run_filter=tasks):
        client.set_task_run_state(task.id, Crashed(message=message), force=True)


def _database_in(parameters: dict[str, Any]) -> str | None:
    return parameters.get("db") or (parameters.get("settings") or {}).get("db")


def is_held(path: Path) -> bool:
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True


@contextmanager
def _folder(database: Database) -> Iterator[Path]:
    """One process at a time, lest a file be judged between being made and being locked."""
    folder = database.beside(".running")
    guard = FileLock(folder / "lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        guard.acquire()
    except OSError as error:
        raise write_failure(folder, error.strerror) from error
    try:
        yield folder
    finally:
        guard.release()
