"""Whether the job is well, for a monitor outside it."""

from datetime import UTC, datetime
from typing import NamedTuple

from forecomb import clock
from forecomb.reporting.alerts import alerts
from forecomb.settings import Settings
from forecomb.store import last_runs
from forecomb.store.database import Database


class Checked(NamedTuple):
    well: bool
    lines: list[str]


def check(database: Database, settings: Settings) -> Checked:
    warnings = [alert.message for alert in alerts(database, settings, clock.today())]
    last = last_runs.latest(database)
    if not last:
        return Checked(False, ["No run has finished yet.", *warnings])
    if last.files_refused:
        warnings.append(f"That run refused {last.files_refused:,} of the inbox's files.")
    hours = (datetime.now(UTC) - last.finished).total_seconds() / 3600
    stale = hours > settings.stale_hours
    limit = f", which is over stale_hours ({settings.stale_hours:g})" if stale else ""
    age = f"The last good run ended {hours:,.1f} hours ago{limit}."
    return Checked(not (stale or warnings), [age, *warnings])
