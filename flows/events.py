"""Warnings and changed calls as Prefect events, for automations to act on."""

from collections.abc import Iterable
from datetime import date
from uuid import NAMESPACE_OID, uuid5

from prefect.events import emit_event
from prefect.events.worker import EventsWorker

from forecomb.digest import digest
from forecomb.reporting import calls
from forecomb.reporting.alerts import Alert, failure_alert
from forecomb.reporting.sheet import Row
from forecomb.settings import Settings
from forecomb.store.calls import note_calls
from forecomb.store.database import Database
from forecomb.store.failed_runs import FailedRun

from .names import suffix_of


def send(database: Database, warnings: Iterable[Alert], **details: str) -> None:
    resource = _resource(database)
    for alert in warnings:
        payload = {"message": alert.message, **details}
        emit_event(event=f"forecomb.{alert.kind}", resource=resource, payload=payload)


def send_failure(database: Database, run: FailedRun) -> None:
    send(database, [failure_alert(run)], flow=run.flow, flow_run_id=run.run_id)


def send_changed_calls(database: Database, settings: Settings, day: date) -> list[Row]:
    """Send an event for each call that has flipped or become strong, and return those calls.

    They are noted only once they are sent, so a crash loses none. One that is then sent again has
    the same id, by which Prefect knows it.
    """
    with database.read():
        to_note = calls.to_note(database, settings, day)
    changed: list[Row] = [*to_note.drop_nulls("change").to_dicts()]
    if changed:
        resource = _resource(database)
        for call in changed:
            payload = calls.payload(call)
            identity = uuid5(NAMESPACE_OID, digest(str(database.path), payload))
            emit_event("forecomb.signal-changed", resource, payload=payload, id=identity)
        EventsWorker.instance().wait_until_empty()
    note_calls(database, to_note, day)
    return changed


def _resource(database: Database) -> dict[str, str]:
    return {
        "prefect.resource.id": f"forecomb.database.{database.path.stem}{suffix_of(database)}",
        "prefect.resource.name": database.path.name,
    }
