"""Whether the job is well, for a monitor outside it."""

from datetime import UTC, datetime
from typing import NamedTuple

from forecomb import clock
from forecomb.errors import ForecombError
from forecomb.reporting.alerts import (
    alerts,
    in_brief,
    muted_note,
    standing_failures,
    standing_refusals,
)
from forecomb.settings import Settings
from forecomb.store import last_runs
from forecomb.store.database import Database


class Checked(NamedTuple):
    well: bool
    lines: list[str]


def check(database: Database, settings: Settings) -> Checked:
    """What is wrong comes first, then the age of a recent good run, then the count of mutes."""
    try:
        wrong = [alert.message for alert in alerts(database, settings, clock.today())]
        last = last_runs.latest(database)
        note = muted_note(database, settings, clock.today())
    except ForecombError as error:
        if failures := standing_failures(database):
            return Checked(False, [*(alert.message for alert in failures), str(error)])
        raise
    well, lines = _with_last_run(database, settings, wrong, last)
    return Checked(well, [*lines, note] if note else lines)


def _with_last_run(
    database: Database, settings: Settings, wrong: list[str], last: last_runs.LastRun | None
) -> Checked:
    if not last:
        return Checked(False, [*wrong, "No run has finished yet."])
    if last.files_refused:
        wrong.append(f"The last run refused {last.files_refused:,} of the inbox's files.")
        refusals = in_brief(standing_refusals(database, settings), settings)
        wrong += [alert.message for alert in refusals]
    hours = (datetime.now(UTC) - last.finished).total_seconds() / 3600
    if hours <= settings.stale_hours:
        return Checked(not wrong, [*wrong, f"The last good run ended {hours:,.1f} hours ago."])
    # A failed run is the likely cause of the gap. The gap is the likely cause of other warnings.
    wrong.insert(
        len(standing_failures(database)),
        f"No run has succeeded lately. The last good one ended {hours:,.1f} hours ago, "
        f"which is over stale_hours ({settings.stale_hours:g}).",
    )
    return Checked(False, wrong)
