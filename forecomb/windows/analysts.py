"""Each analyst's estimate and record in a window, kept so that a forecast can be explained."""

from collections.abc import Iterable
from operator import attrgetter

import numpy as np
import polars as pl

from forecomb.windows.parts import Screened
from forecomb.windows.target import Target

_TARGET = ("ticker", "measure", "period_end", "horizon")


def describe_analysts(targets: Iterable[Target]) -> pl.DataFrame:
    """Rows of the view `estimates_by_horizon`."""
    names, parts = [], []
    for target in targets:
        if len(target.analysts):
            names.append((*attrgetter(*_TARGET)(target), len(target.window.actuals)))
            parts.append(_columns(target))
    if not parts:
        return pl.DataFrame()
    owner = np.repeat(np.arange(len(parts)), [len(part["analyst"]) for part in parts])
    frame = pl.DataFrame(names, [*_TARGET, "periods"], orient="row")[owner].with_columns(
        **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    )
    coverage = pl.format("covered {} of {} periods", "periods_covered", "periods")
    return frame.with_columns(
        pl.col("error_ratio").fill_nan(None),
        ineligible_because=pl.when(~pl.col("identified"))
        .then(pl.lit("unidentified"))
        .when(~pl.col("eligible"))
        .then(coverage),
    ).drop("identified", "eligible", "periods")


def describe_screened(targets: Iterable[Target]) -> pl.DataFrame:
    """Rows of the `screened_estimates` table."""
    rows = [(*attrgetter(*_TARGET)(each), *row) for each in targets for row in each.screened]
    return pl.DataFrame(rows, [*_TARGET, *Screened._fields], orient="row")


def _columns(target: Target) -> dict[str, np.ndarray]:
    # Use the scale that comes from the history alone, so that a revised estimate for the target
    # does not change an analyst's record even in its last bit.
    window = target.history_window
    covered = ~np.isnan(window.estimates)
    analyst_error = np.nansum(np.abs(window.estimates - window.actuals[:, None]), axis=0)
    consensus_error = (np.abs(window.surprises)[:, None] * covered).sum(axis=0)
    return {
        "analyst": target.analysts,
        "estimate": target.estimates,
        "estimate_date": target.estimate_days.astype("M8[D]"),
        "periods_covered": covered.sum(axis=0),
        "error_ratio": analyst_error / np.where(consensus_error > 0, consensus_error, np.nan),
        "in_consensus": window.in_consensus,
        "identified": target.identified,
        "eligible": window.eligible,
    }
