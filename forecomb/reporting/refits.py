"""What a run of fits did, in words."""

import polars as pl

from forecomb.errors import listed
from forecomb.fitting.refit import Refitted
from forecomb.reporting.grouping import FEW, by_cause, command
from forecomb.reporting.sheet import Row
from forecomb.settings import Settings

MOST_CAUSES = 4
_FELL_BACK, _SKIPPED = "A method fell back for", "Skipped"


def summary(done: Refitted, settings: Settings, *, verbose: bool = False) -> str:
    lines = ["No window has changed, so there is nothing to refit."]
    if done.no_folds:
        lines = ["No period can be backtested."]
    elif done.stored:
        resumed = f", {done.resumed:,} kept from an interrupted run" if done.resumed else ""
        lines = [f"Stored {done.stored:,} predictions ({done.fitted:,} windows fitted{resumed})."]
    for what, series, name in (
        (_FELL_BACK, done.fell_back, "fallbacks"),
        (_SKIPPED, done.skipped, "skipped"),
    ):
        told = _by_cause(what, series, series.height if verbose else FEW)
        if verbose or series.height <= FEW:
            lines += told
        else:
            lister = command(settings, f"list {name} --run {done.run_id}")
            lines += [*told[:MOST_CAUSES], f"  {lister} lists all {series.height:,}."]
    return "\n".join(filter(None, [*lines, done.left_out, done.remark]))


def caveats(done: Refitted) -> list[str]:
    """For the Python API, which has no command to point to, and so names more series."""
    left_out = [done.left_out] if done.left_out else []
    return (
        _by_cause(_FELL_BACK, done.fell_back, 20) + left_out + _by_cause(_SKIPPED, done.skipped, 20)
    )


def _by_cause(what: str, series: pl.DataFrame, most_named: int) -> list[str]:
    """A solver's failure comes first, as it may be a bug. Then the commonest causes do."""
    groups = by_cause(series.to_dicts(), lambda row: row["reason"])
    groups.sort(key=lambda group: "solver failure" not in group[0]["reason"])
    lines = []
    for group in groups:
        if len(group) > most_named:
            example = f"such as {_name(group[0])}: {group[0]['reason']}"
            lines.append(f"{what} {len(group):,} series, {example}.")
            continue
        for reason in dict.fromkeys(row["reason"] for row in group):
            names = (_name(row) for row in group if row["reason"] == reason)
            lines.append(f"{what} {listed(names, most_named)}: {reason}.")
    return lines


def _name(row: Row) -> str:
    return f"{row['ticker']} ({row['measure']})"
