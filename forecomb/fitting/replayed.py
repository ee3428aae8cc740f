"""auto's forecasts on many past days, from one walk through history.

A run cuts a window for each forecast, to hash it and to store its weights. That would take minutes
for a few years of days, so the figures are worked out here for a whole day's cases at once.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from forecomb.auto.answers import Scales
from forecomb.auto.replay import Forecaster
from forecomb.combiners.base import PooledForecast
from forecomb.fitting import registry
from forecomb.fitting.fallback import LARGEST_VALUE
from forecomb.fitting.planning import require_known_sources, series_of
from forecomb.fitting.rows import RowMaker, Subject, status_of
from forecomb.months import to_day
from forecomb.settings import FitSettings
from forecomb.store import revisions
from forecomb.store.database import Database
from forecomb.store.tickers import known_tickers
from forecomb.windows.cases import Cases
from forecomb.windows.doubts import find_doubts
from forecomb.windows.panel import Panel
from forecomb.windows.replay import Replay
from forecomb.windows.screening.past import differ
from forecomb.windows.target import Facts, consensus_of, cut, units_of
from forecomb.windows.ticks import tick_sizes

COLUMNS = (
    *("date", "ticker", "measure", "period_end", "expected_release", "consensus", "forecast"),
    *("predicted_surprise", "surprise_score", "p_beat", "lower", "upper", "status"),
)
_AMOUNTS = ("consensus", "forecast", "lower", "upper", "unit", "tick")


class Replayed(NamedTuple):
    rows: pl.DataFrame
    assumed: int  # How many of the rows rest on a date that a file did not give.
    releases: int  # Of periods with estimates, after the first day and up to the last.
    missed: int  # How many of those have no row.


def replayed_forecasts(
    database: Database,
    settings: FitSettings,
    days: Sequence[date],
    tickers: Collection[str],
    progress: Callable[[int, int], None] | None,
) -> Replayed:
    """Each upcoming forecast on each of these sorted days."""
    with database.read():  # Not for the whole replay, which would hold up a scheduled run.
        tickers = known_tickers(database, tickers)
        replay = Replay(database, days, settings)
    require_known_sources(replay.panel, settings)
    series, auto = series_of(replay.panel, tickers), Forecaster(replay.panel, settings)
    parts, assumed, forecast = [], 0, np.zeros(len(replay.panel.series), dtype=bool)
    for done, day in enumerate(days, 1):
        panel, cases, doubts = replay.on(day, series)
        parts.append(_rows(panel, cases, auto.forecast(panel, cases), doubts, settings))
        assumed += int(replay.rests_on_assumed_dates(panel, cases).sum())
        forecast[cases.period] = True
        if progress:
            progress(done, len(days))
    rows = pl.concat(parts)
    rows = rows.with_columns(predicted_surprise=revisions.surprises(database, rows))
    whole = replay.panel
    released = (whole.release > to_day(days[0])) & (whole.release <= to_day(days[-1]))
    released &= whole.history.has_consensus & np.isin(whole.series, series)
    missed = released & ~forecast
    return Replayed(rows.select(COLUMNS), assumed, int(released.sum()), int(missed.sum()))


def _rows(
    panel: Panel,
    cases: Cases,
    answers: list[PooledForecast],
    series_doubts: Mapping[int, Sequence[str]],
    settings: FitSettings,
) -> pl.DataFrame:
    """What a run would store for these cases, on the share basis of their day."""
    series = panel.series[cases.period]
    consensus = consensus_of(panel.targets, cases.period, cases.logs, settings)
    unit = units_of(panel, cases, panel.targets, settings)
    tick = tick_sizes(panel, cases.period, cases.as_of)
    doubts = [
        [*series_doubts.get(each, ()), *own]
        for each, own in zip(series.tolist(), find_doubts(panel, cases), strict=True)
    ]
    status = [
        status_of("; ".join(filter(None, [*reasons, answer.suspect_reason])))
        for reasons, answer in zip(doubts, answers, strict=True)
    ]
    value, below, above, p_beat, score = (
        np.array([getattr(each, name) for each in answers], dtype=float)
        for name in ("value", "below", "above", "p_beat", "surprise_score")
    )
    middle = Scales(cases.logs, unit).to_window(value)
    scaled = np.array([middle, middle - below, middle + above])
    in_scale = (np.abs(scaled) < LARGEST_VALUE).all(axis=0)
    amounts = unit * np.exp(scaled, out=scaled, where=cases.logs & in_scale)

    # The few cases that may fall back, or be suspect for their currency, take the run's own way.
    currencies = panel.screen.currency[cases.history], panel.targets.currency[cases.period, None]
    mixed = (differ(*currencies) & (cases.history >= 0)).any(axis=1) & ~cases.logs
    for case in np.flatnonzero(mixed | ~in_scale).tolist():
        facts = Facts(consensus[case], unit[case], tick[case], doubts[case])
        target = cut(panel, cases, case, facts, settings).with_outlook(answers[case])
        (row,) = RowMaker(Subject(0, target, "", {}), "", registry.available()["auto"]).make(
            settings
        )
        amounts[:, case] = row.forecast, row.lower, row.upper
        p_beat[case], score[case], status[case] = row.p_beat, row.surprise_score, row.status

    figures = zip(_AMOUNTS, (consensus, *amounts, unit, tick), strict=True)
    return (
        panel.named(cases.period)
        .with_columns(
            date=cases.as_of.astype("M8[D]"),
            expected_release=cases.expected_release.astype("M8[D]"),
            p_beat=p_beat,
            surprise_score=score,
            status=pl.Series(status, dtype=pl.String),
            **{name: values * panel.later_splits[series] for name, values in figures},
        )
        .fill_nan(None)
    )
