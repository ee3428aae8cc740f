"""Each analyst's estimate and record in a window, kept so that a forecast can be explained."""

from collections.abc import Iterable
from operator import attrgetter

import numpy as np
import polars as pl

from forecomb.windows.parts import Screened
from forecomb.windows.target import Target

_TARGET = ("ticker", "measure", "period_end", "horizon")


def describe_analysts(targets: Iterable[Target]) -> pl.DataFrame:
    """Rows of the `target_estimates` table."""
    parts = [_columns(target) for target in targets if len(target.analysts)]
    if not parts:
        return pl.DataFrame()
    frame = pl.DataFrame(
        {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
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
    window, count = target.history_window, len(target.analysts)
    covered = ~np.isnan(window.estimates)
    analyst_error = np.nansum(np.abs(window.estimates - window.actuals[:, None]), axis=0)
    consensus_error = (np.abs(window.surprises)[:, None] * covered).sum(axis=0)
    return {
        "ticker": np.full(count, target.ticker, dtype=object),
        "measure": np.full(count, target.measure, dtype=object),
        "period_end": np.full(count, target.period_end, dtype="M8[D]"),
        "horizon": np.full(count, target.horizon),
        "analyst": target.analysts,
        "estimate": target.estimates,
        "estimate_date": target.estimate_days.astype("M8[D]"),
        "periods": np.full(count, len(window.actuals)),
        "periods_covered": covered.sum(axis=0),
        "error_ratio": analyst_error / np.where(consensus_error > 0, consensus_error, np.nan),
        "in_consensus": window.in_consensus,
        "identified": target.identified,
        "eligible": window.eligible,
    }
