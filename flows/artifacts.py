"""The dashboard as Prefect artifacts: an overview at a fixed address, which links to the pages."""

from datetime import date, datetime
from functools import partial
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import ArtifactCreate, ArtifactUpdate
from prefect.client.schemas.filters import ArtifactCollectionFilter, ArtifactFilter
from prefect.client.schemas.objects import Artifact
from prefect.client.schemas.sorting import ArtifactSort
from prefect.runtime import flow_run, task_run

from forecomb import clock
from forecomb.errors import ForecombError
from forecomb.reporting import dashboard
from forecomb.reporting.alerts import Alert, alerts, standing_refusals
from forecomb.reporting.markdown import escape
from forecomb.settings import Settings
from forecomb.store import failed_runs
from forecomb.store.database import Database
from forecomb.store.failed_runs import FailedRun

from .editions import renew
from .names import suffix_of


def publish_pages(settings: Settings, day: date, warnings: list[Alert]) -> UUID:
    """Add a version of each changed page, and rewrite the overview. Returns the overview's id."""
    database, links = Database(settings), {}
    suffix = suffix_of(database)
    description = _description(database, day)
    with database.read():  # Opening the file costs more than most of the queries.
        pages = dashboard.pages(database, day, warnings)
    with get_client(sync_client=True) as client:
        for name, page in pages.items():
            key = f"forecomb-{name}{suffix}"
            latest = _latest(client, key)
            # Do not store an unchanged page again: the scoreboard's charts are 250 KB.
            if latest and latest.data == page:
                links[name] = f"./{latest.id}"
                continue
            artifact = ArtifactCreate(
                key=key,
                type="markdown",
                description=description,
                data=page,
                flow_run_id=flow_run.id,
                task_run_id=task_run.id,
            )
            links[name] = f"./{client.create_artifact(artifact).id}"
    with database.read():
        page = dashboard.overview_page(database, day, warnings, links, settings)
    return _rewrite_overview(settings, page, description)


def renew_pages(settings: Settings, day: date, warnings: list[Alert], edition: str) -> None:
    """Publish the pages or, if the server has this edition, only renew the overview's time."""
    database = Database(settings)
    make, shown = partial(publish_pages, settings, day, warnings), partial(_shown, database)
    if not renew(database.beside(".dashboard"), edition, shown, make):
        _rewrite_overview(settings, shown()[0], _description(database, day))


def _shown(database: Database) -> tuple[str, list[UUID]]:
    """The overview's text, and those of its links that lead to the newest version of a page."""
    ours = ArtifactCollectionFilter.model_validate({"key": {"like_": "forecomb-"}})
    with get_client(sync_client=True) as client:
        pages = {page.key: page for page in client.read_latest_artifacts(artifact_filter=ours)}
    found = pages.get(_overview_key(database))
    text = str(found.data) if found else ""
    return text, sorted(page.latest_id for page in pages.values() if str(page.latest_id) in text)


def _description(database: Database, day: date) -> str:
    return escape(f"{database.path.name}, as of {day}")


def publish_outside_a_run(settings: Settings) -> UUID:
    """Publish the dashboard when `serve` starts, or after a pull. Returns the overview's id."""
    database, today = Database(settings), clock.today()
    title = "Nothing is loaded yet"
    text = (
        f"Put estimates and actuals in {settings.inbox.resolve()}, unless they come from "
        "sources. The next run fills this page; to start one now, run the daily deployment."
    )
    try:
        if database.exists():
            warnings = standing_refusals(database, settings) + alerts(database, settings, today)
            return publish_pages(settings, today, warnings)
    except ForecombError as error:  # `serve` must start even if the database is locked.
        title, text = "The database could not be read", str(error)
    page = dashboard.notice(title, text)
    for run in failed_runs.standing(database):
        page = dashboard.after_failure(page, run)
    return _rewrite_overview(settings, page, escape(database.path.name))


def publish_failure(settings: Settings, run: FailedRun) -> None:
    """Put a run's error at the top of the overview, without reading the database."""
    database = Database(settings)
    with get_client(sync_client=True) as client:
        found = _latest(client, _overview_key(database))
    page = dashboard.after_failure(str(found.data) if found else "", run)
    _rewrite_overview(settings, page, escape(database.path.name))


def _rewrite_overview(settings: Settings, page: str, description: str) -> UUID:
    """Update the overview in place, so that its address stays the same.

    Prefect has no address for a key's latest version. The artifact is tied to no flow run, because
    Prefect deletes a run's artifacts when it deletes the run.
    """
    key = _overview_key(Database(settings))
    description += f". Updated {datetime.now(ZoneInfo(settings.timezone)):%Y-%m-%d %H:%M %Z}."
    with get_client(sync_client=True) as client:
        if found := _latest(client, key):
            client.update_artifact(found.id, ArtifactUpdate(data=page, description=description))
            return found.id
        artifact = ArtifactCreate(key=key, type="markdown", description=description, data=page)
        return client.create_artifact(artifact).id


def _overview_key(database: Database) -> str:
    return f"forecomb-overview{suffix_of(database)}"


def _latest(client: SyncPrefectClient, key: str) -> Artifact | None:
    wanted = ArtifactFilter.model_validate({"key": {"any_": [key]}})
    found = client.read_artifacts(artifact_filter=wanted, sort=ArtifactSort.CREATED_DESC, limit=1)
    return found[0] if found else None
