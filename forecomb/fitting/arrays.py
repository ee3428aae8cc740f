"""One method on plain arrays, through the very windows that stored data goes through."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from forecomb.errors import ForecombError
from forecomb.fitting import registry
from forecomb.fitting.batches import fit_batch
from forecomb.fitting.plan import Plan
from forecomb.settings import Settings
from forecomb.windows.cases import make_cases
from forecomb.windows.coding import Codes
from forecomb.windows.panel import Market, Panel, build_panel


def fit_arrays(
    estimates: ArrayLike,
    actuals: ArrayLike,
    target: ArrayLike,
    settings: Settings,
    keep_window: bool,
) -> tuple[dict[str, Any], np.ndarray | None]:
    """The prediction of the one method in `settings`, and its weights by column.

    Unless `keep_window`, the window is all the quarters given.
    """
    values, outcomes = _checked(estimates, actuals, target)
    if not keep_window:
        settings = replace(settings, window=max(len(outcomes), 2))
    chosen = registry.select(settings.methods, settings.combiners)
    combiners = [combiner for combiner in chosen if combiner.name in settings.methods]
    panel = _panel(values, outcomes, settings)
    last = np.array([len(outcomes)])
    cases = make_cases(panel, last, panel.period_end[last], settings.window)
    plan = Plan(panel, cases, combiners, settings, dated=False, doubts={})
    plan.learn()
    row = fit_batch(next(plan.batches(plan.lacking(), 1)), settings).row(0, named=True)
    row["status"] = re.sub(r" \([\w:]+ [\d-]{10}\)", "", row["status"])  # Arrays have no dates.
    if row["weights"] is None:
        return row, None
    weights = np.zeros(values.shape[1])
    weights[list(map(int, row["names"]))] = [weight or 0.0 for weight in row["weights"]]
    return row, weights


def _checked(
    estimates: ArrayLike, actuals: ArrayLike, target: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The estimates with the target's as their last row, and the actuals."""
    remedy = (
        "Pass numbers: estimates as (quarters, analysts), actuals as (quarters,) and "
        "target_estimates as (analysts,). Only estimates may be NaN."
    )
    try:
        past, outcomes, latest = (np.asarray(each, float) for each in (estimates, actuals, target))
    except (TypeError, ValueError) as error:
        raise ForecombError(f"An argument is not an array of numbers: {error}.", remedy) from error
    if outcomes.ndim != 1 or latest.ndim != 1 or past.shape != (len(outcomes), len(latest)):
        shapes = f"{past.shape}, {outcomes.shape} and {latest.shape}"
        raise ForecombError(f"The shapes {shapes} do not fit together.", remedy)
    values = np.vstack([past, latest])
    if np.isinf(values).any() or not np.isfinite(outcomes).all() or np.isnan(latest).all():
        raise ForecombError(
            "A value is infinite, an actual is NaN, or the target has no estimate.", remedy
        )
    return values, outcomes


def _panel(values: np.ndarray, outcomes: np.ndarray, settings: Settings) -> Panel:
    """Consecutive quarters. Analysts are named by column, and every estimate is equally fresh."""
    day = np.timedelta64(1, "D")
    ends = (3 * np.arange(1, len(values) + 1)).astype("M8[M]").astype("M8[D]") - day
    names = np.array([f"{column:06d}" for column in range(values.shape[1])])
    period, analyst = np.nonzero(~np.isnan(values))
    series = pl.DataFrame(
        {"ticker": "", "measure": "", "currency": pl.Series([None], dtype=pl.String)}
    )
    estimates = pl.DataFrame(
        {"period_end": ends[period], "analyst": names[analyst], "estimate": values[period, analyst]}
    ).with_columns(estimate_date="period_end", date_assumed=False)
    actuals = pl.DataFrame(
        {"period_end": ends[:-1], "actual": outcomes, "release_date": ends[:-1] + 20 * day}
    ).with_columns(date_assumed=False)
    announced = pl.DataFrame({"period_end": ends[-1:], "release_date": ends[-1:] + 20 * day})
    estimates = series.join(estimates, how="cross")
    codes = Codes(series.drop("currency"), pl.Series("analyst", names))
    market = Market(
        codes,
        np.ones(len(names), dtype=bool),
        series.join(actuals, how="cross"),
        [codes.standing(estimates)],
        [estimates.group_by("ticker", "measure", "period_end").agg("estimate_date")],
        announced=series.join(announced, how="cross") if len(outcomes) else None,
    )
    return build_panel(market, settings)
