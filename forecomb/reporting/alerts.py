"""Conditions that a desk should hear about."""

import math
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

import polars as pl
from scipy.special import ndtri

from forecomb import clock
from forecomb.errors import listed, one_line
from forecomb.evaluation.significance import LEVEL
from forecomb.reporting.calendar import BEHIND
from forecomb.reporting.grouping import FEW, command, grouped_refusals, list_command
from forecomb.reporting.pulls import latest_of_each
from forecomb.reporting.sheet import record_name, series_name
from forecomb.settings import Settings
from forecomb.store import failed_runs, mutes
from forecomb.store.database import Database
from forecomb.store.reports import report, view

FEWEST_LIVE_CASES = 20
SMALLEST_SHORTFALL = 0.10
RUN_FAILED, FILE_REFUSED = "run-failed", "file-refused"
OVERDUE, SUSPECT = "actuals-overdue", "forecast-suspect"
OF_A_SERIES = (OVERDUE, SUSPECT)  # These can be muted.
_SERIES = ["ticker", "measure"]


class Alert(NamedTuple):
    """`kind` completes the name of a Prefect event, `forecomb.<kind>`."""

    kind: str
    message: str


def alerts(database: Database, settings: Settings, as_of: date) -> list[Alert]:
    """The one list of what is wrong and not muted, the gravest first."""
    found = standing_failures(database) + failed_sources(database)
    found += series_alerts(database, settings, as_of, OVERDUE)
    newest = report(database, "newest_estimate", as_of=as_of).item()
    if newest is None or (as_of - newest).days >= settings.quiet_days:
        since = f" since {newest}" if newest else ""
        found.append(Alert("no-new-estimates", f"There have been no new estimates{since}."))
    if report(database, "unforecast_changes").item():
        found.append(Alert("forecast-behind", BEHIND))
    found += series_alerts(database, settings, as_of, SUSPECT)
    return found + _low_hit_rates(view(database, "scoreboard_all_cases").filter(method="auto"))


def standing_failures(database: Database) -> list[Alert]:
    """The flows whose last run failed. The database itself is not opened."""
    return [failure_alert(run) for run in failed_runs.standing(database)]


def failure_alert(run: failed_runs.FailedRun) -> Alert:
    return Alert(RUN_FAILED, f"The {run.flow} run failed ({run.at}): {run.cause}")


def failed_sources(database: Database) -> list[Alert]:
    failed = latest_of_each(database).filter(status="failed")
    return [
        Alert("source-failed", f"The source {source} failed: {message}")
        for source, message in failed.select("source", "message").iter_rows()
    ]


def standing_refusals(database: Database, settings: Settings) -> list[Alert]:
    """The files that a run refused and that are still in the inbox."""
    found = []
    for file, reason in report(database, "standing_refusals").iter_rows():
        folder, _, name = file.rpartition("/")
        if settings.subfolders or not folder:
            present = {one_line(path.name) for path in (settings.inbox / folder).glob("*")}
            found += [Alert(FILE_REFUSED, reason)] if name in present else []
    return found


def in_brief(warnings: Sequence[Alert], settings: Settings) -> list[Alert]:
    """The warnings for a screen. Each refused file has an event, but need not have a line."""
    refusals = [alert.message for alert in warnings if alert.kind == FILE_REFUSED]
    lines = grouped_refusals(refusals, command(settings, "list refused", "inbox", "subfolders"))
    others = [alert for alert in warnings if alert.kind != FILE_REFUSED]
    return [Alert(FILE_REFUSED, line) for line in lines] + others


def warned_series(database: Database, settings: Settings, as_of: date, kind: str) -> pl.DataFrame:
    """The series that a warning holds for, and whether it is `muted` for each."""
    if kind == OVERDUE:
        rows = report(database, "overdue", as_of=as_of, days=settings.overdue_days)
    else:
        rows = report(database, "suspect", as_of=as_of, replays=as_of < clock.today())
    silenced = mutes.standing(database).filter(warning=kind).select(*_SERIES, muted=True)
    rows = rows.join(silenced, _SERIES, "left", maintain_order="left")
    return rows.with_columns(pl.col("muted").fill_null(False))


def series_alerts(
    database: Database,
    settings: Settings,
    as_of: date,
    kind: str,
    tickers: Collection[str] | None = None,
) -> list[Alert]:
    """One warning for all the series that it holds for, if any. It may keep to some `tickers`."""
    rows = warned_series(database, settings, as_of, kind).remove("muted")
    if tickers is not None:
        rows = rows.filter(pl.col("ticker").is_in(list(tickers)))
    if rows.is_empty():
        return []
    if kind == OVERDUE:
        opening, detail, used = "Actuals are overdue for", "{period_end}", ["overdue_days"]
    else:
        opening, detail, used = "The forecast is suspect for", "({reason})", []
    first = rows.head(FEW).to_dicts()
    if rows.height <= FEW:
        names = listed(f"{series_name(row)} {detail.format(**row)}" for row in first)
        return [Alert(kind, f"{opening} {names}.")]
    message = (
        f"{opening} {rows.height:,} series, such as {listed(map(series_name, first))}: "
        f"{list_command(settings, kind, as_of, *used)} lists them."
    )
    return [Alert(kind, message)]


def muted(database: Database, settings: Settings, as_of: date) -> pl.DataFrame:
    """The mutes whose warning holds."""
    standing = mutes.standing(database).select(mutes.KEY)
    held = [
        warned_series(database, settings, as_of, kind)
        .filter("muted")
        .select(*_SERIES, warning=pl.lit(kind))
        for kind in set(standing["warning"])
    ]
    return pl.concat([standing.clear(), *held])


def muted_note(database: Database, settings: Settings, as_of: date) -> str:
    """A sentence that counts the muted warnings, or nothing."""
    count = muted(database, settings, as_of).height
    subject = "1 warning is" if count == 1 else f"{count:,} warnings are"
    return f"{subject} muted: see {command(settings, 'list mutes')}." if count else ""


def _low_hit_rates(auto: pl.DataFrame) -> list[Alert]:
    """Warn if auto's live hit rate is under its backtest's by more than chance explains."""
    found = []
    for expected in auto.filter(mode="backtest")["hit_rate"]:
        for row in auto.filter(pl.col("n") >= FEWEST_LIVE_CASES, mode="live").to_dicts():
            sampling_margin = ndtri(1 - LEVEL) * math.sqrt(expected * (1 - expected) / row["n"])
            if expected - row["hit_rate"] > max(sampling_margin, SMALLEST_SHORTFALL):
                message = (
                    f"Auto's {record_name(row).lower()} hit rate is {row['hit_rate']:.0%} over "
                    f"{row['n']:,} cases, well under the backtest's {expected:.0%}."
                )
                found.append(Alert("hit-rate-low", message))
    return found
