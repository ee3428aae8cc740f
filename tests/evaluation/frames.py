"""Scored predictions made up in memory, and their scoreboards."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from forecomb.evaluation.scores import score
from forecomb.evaluation.standings import standings

_DEFAULTS = {
    "mode": "backtest",
    "replay": False,
    "lead_days": 1,
    "horizon": 1,
    "run_id": 1,
    "method": "a",
    "ticker": "T",
    "measure": "revenue",
    "period_end": date(2020, 3, 31),
    "consensus": 100.0,
    "benchmark": "geometric",
    "scale": "log",
    "unit": 100.0,
    "as_of": date(2020, 4, 20),
    "fell_back": False,
    "trailing_beat_rate": 0.5,
    "dates_assumed": False,
}


def scored(**columns):
    frame = pl.DataFrame(_DEFAULTS | columns)
    absent = {"discount", "p_beat", "lower", "upper", "tick"} - set(columns)
    frame = frame.with_columns(
        *(pl.lit(None, pl.Float64).alias(name) for name in absent),
        calls_beat=pl.col("forecast") > pl.col("consensus"),
        final_consensus=columns.get("final_consensus", "consensus"),
        in_study=pl.when(pl.col("mode") != "live").then(columns.get("in_study", True)),
    )
    return score(frame.select(sorted(frame.columns)))


def panel(actuals, forecasts, first_ticker=0, **columns):
    """Log deviations from a consensus of 100, as (quarters, tickers)."""
    quarter, ticker = np.indices(actuals.shape).reshape(2, -1)
    return scored(
        actual=100 * np.exp(actuals.ravel()),
        forecast=100 * np.exp(forecasts.ravel()),
        ticker=(ticker + first_ticker).astype(str),
        period_end=[date(2000, 2, 15) + timedelta(round(91.31 * each)) for each in quarter],
        **columns,
    )


def board(*frames, cases="shared"):
    """The rows of `scoreboard`, or with other `cases` of its siblings."""
    rows = standings(pl.concat(frames)).filter(pl.col("ticker").is_null(), cases=cases)
    return rows if cases == "one consensus" else rows.filter(pl.col("measure").is_null())
