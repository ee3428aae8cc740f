"""The Python API: the same steps as the commands, on frames, files and arrays."""

import os
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from forecomb import clock
from forecomb.errors import ForecombError, RefusedFileError, suggest
from forecomb.fitting.arrays import fit_arrays
from forecomb.fitting.refit import Refitted
from forecomb.foreign import as_polars
from forecomb.measures import standard_name
from forecomb.reporting.chart_data import fan_chart
from forecomb.reporting.loads import Ingested, joint_summary
from forecomb.reporting.refits import caveats
from forecomb.settings import Settings, make_settings
from forecomb.steps.backtest import backtest as backtest_step
from forecomb.steps.forecast import forecast as forecast_step
from forecomb.steps.inbox import files_in
from forecomb.steps.ingest import ingest_files, ingest_frame
from forecomb.steps.score import score
from forecomb.steps.signals import signals as signals_step
from forecomb.store.database import Database, MemoryDatabase
from forecomb.store.reports import report, view


@dataclass(frozen=True)
class Forecasts:
    """The views `latest_predictions`, `latest_weights` and `quarantined_rows`.

    `ahead` and `actuals` are `forecasts_ahead` and `first_actuals`, as of the forecasts' day.
    """

    predictions: pl.DataFrame
    weights: pl.DataFrame
    quarantined: pl.DataFrame
    ahead: pl.DataFrame = field(default_factory=pl.DataFrame)
    actuals: pl.DataFrame = field(default_factory=pl.DataFrame)

    def fan_chart(self, ticker: str, measure: str = "revenue") -> dict[str, Any]:
        """A series' last actuals, and auto's forecasts and intervals, as a Vega-Lite chart."""
        series = {"ticker": ticker.strip().upper(), "measure": standard_name(measure)}
        if (ahead := self.ahead.filter(**series)).is_empty():
            known = {" ".join(each) for each in self.ahead.select(*series).iter_rows()}
            name = " ".join(series.values())
            remedy = suggest(name, known) if known else "Include auto among the methods."
            raise ForecombError(f"Auto has no open forecast of {name}.", remedy)
        return fan_chart(ahead, self.actuals.filter(**series))


@dataclass(frozen=True)
class Backtest:
    """The scoreboard views of these names, `scored_predictions` and `quarantined_rows`."""

    scoreboard: pl.DataFrame
    scoreboard_by_ticker: pl.DataFrame
    predictions: pl.DataFrame
    quarantined: pl.DataFrame
    scoreboard_by_measure: pl.DataFrame


@dataclass(frozen=True)
class Combination:
    """One method's answer, in the units given. `weights` has one entry for each analyst."""

    consensus: float
    forecast: float | None
    p_beat: float | None
    lower: float | None
    upper: float | None
    weights: np.ndarray | None
    intercept: float | None
    status: str


def forecast(
    estimates: Any,
    actuals: Any = None,
    *,
    consensus: Any = None,
    as_of: date | str | None = None,
    tickers: Sequence[str] = (),
    **settings: Any,
) -> Forecasts:
    """Forecast each series' next period, with no database file.

    Each input is a polars or pandas frame, the path of a file or a folder, or a list of these.
    `actuals` may be left out if `estimates` carries them. A published `consensus` may come beside
    the estimates or, as the first argument, in their place. Other keywords are settings, such as
    `methods=["auto", "qp"]`; forecomb.toml and FORECOMB_* variables are not read.
    """
    chosen = make_settings(settings)
    with _loaded(estimates, actuals, consensus, chosen) as database:
        day = clock.today() if as_of is None else _as_date("as_of", as_of)
        done = forecast_step(database, chosen, as_of=day, tickers=_names(tickers))
        _warn(done)
        return Forecasts(
            view(database, "latest_predictions").sort("prediction_id"),
            view(database, "latest_weights").sort("prediction_id", "analyst"),
            view(database, "quarantined_rows"),
            report(database, "ahead", as_of=day),
            report(database, "actuals", as_of=day),
        )


def backtest(
    estimates: Any,
    actuals: Any = None,
    *,
    consensus: Any = None,
    lead: int = 1,
    horizon: int = 1,
    tickers: Sequence[str] = (),
    **settings: Any,
) -> Backtest:
    """Run the rolling study, `lead` days before each release, and score it.

    At `horizon` 2, each fold forecasts the period after the one about to be released. Every frame
    returned is of that lead and horizon. The other arguments are those of `forecast`.
    """
    chosen = make_settings(settings)
    with _loaded(estimates, actuals, consensus, chosen) as database:
        _warn(backtest_step(database, chosen, lead=lead, horizon=horizon, tickers=_names(tickers)))
        score(database, chosen, only_lead=True)
        return Backtest(
            view(database, "scoreboard"),
            view(database, "scoreboard_by_ticker"),
            view(database, "scored_predictions").sort("prediction_id"),
            view(database, "quarantined_rows"),
            view(database, "scoreboard_by_measure"),
        )


def signals(
    estimates: Any = None,
    actuals: Any = None,
    *,
    consensus: Any = None,
    since: date | str,
    until: date | str | None = None,
    every: str = "week",
    tickers: Sequence[str] = (),
    **settings: Any,
) -> pl.DataFrame:
    """Replay `auto`'s forecast of each series' next period on past days. Nothing is stored.

    The days are `since`, and then `every` day, week or month up to `until`, today by default. With
    no inputs, the database that `db` names is read. The other arguments are those of `forecast`.
    """
    chosen = make_settings(settings)
    first, last = _as_date("since", since), None if until is None else _as_date("until", until)
    stored = estimates is None and actuals is None and consensus is None
    with (
        nullcontext(Database(chosen, may_upgrade=False))
        if stored
        else _loaded(estimates, actuals, consensus, chosen) as database,
        clock.in_zone(chosen.timezone),
    ):
        history = signals_step(
            database, chosen, since=first, until=last, every=every, tickers=_names(tickers)
        )
    for line in history.caveats():
        warnings.warn(line, stacklevel=2)
    return history.rows


def combine(
    method: str,
    estimates: ArrayLike,
    actuals: ArrayLike,
    target_estimates: ArrayLike,
    *,
    discount: float = 0.0,
    **settings: Any,
) -> Combination:
    """Fit one method on plain arrays in your own units, oldest quarter first.

    `estimates` is (quarters, analysts) with NaN in gaps, `actuals` is (quarters,), and
    `target_estimates` is (analysts,). `discount` applies to qp, win and hit. Every estimate is
    used, as in the paper, unless `screen="on"`.
    """
    chosen = make_settings(
        {"screen": "off"} | settings | {"discounts": [discount], "methods": [method]}
    )
    row, weights = fit_arrays(estimates, actuals, target_estimates, chosen, "window" in settings)
    names = ("consensus", "forecast", "p_beat", "lower", "upper", "intercept", "status")
    return Combination(weights=weights, **{name: row[name] for name in names})


def read_view(name: str, db: str | Path = "forecomb.duckdb") -> pl.DataFrame:
    """A stored database's view or table. The file is held only while it is read."""
    return view(Database(make_settings({"db": db})), name)


@contextmanager
def _loaded(estimates: Any, actuals: Any, consensus: Any, settings: Settings) -> Iterator[Database]:
    with tempfile.TemporaryDirectory() as scratch, clock.in_zone(settings.timezone):
        database = MemoryDatabase(Path(scratch))
        inputs = {"estimates": estimates, "actuals": actuals, "consensus": consensus}
        for name, given in inputs.items():
            parts = [] if given is None else given if isinstance(given, list | tuple) else [given]
            loads = [load for part in parts for load in _load(database, name, part, settings)]
            outcomes = {note.outcome for load in loads for note in load.notes}
            if outcomes & {"quarantined", "warning"}:
                summary = joint_summary(loads, 0) if len(loads) > 1 else loads[0].summary()
                warnings.warn(summary, stacklevel=4)
        yield database


def _load(database: Database, name: str, given: Any, settings: Settings) -> list[Ingested]:
    """Load a frame, a file or a folder's files. A refused file is an error."""
    if not isinstance(given, str | os.PathLike):
        return [ingest_frame(database, name, _as_polars(name, given), settings)]
    loads = []
    paths = files_in([Path(given).expanduser()])
    with closing(ingest_files(database, paths, settings)) as outcomes:
        for _, outcome in outcomes:
            if isinstance(outcome, RefusedFileError):
                raise outcome
            loads.append(outcome)
    return loads


def _as_polars(name: str, frame: Any) -> pl.DataFrame:
    if (converted := as_polars(frame)) is None:
        raise ForecombError(
            f"The {name} are of type {type(frame).__name__}.",
            "Pass a polars or a pandas DataFrame, or the path of a file or a folder.",
        )
    return converted


def _as_date(name: str, given: date | str) -> date:
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    try:
        return date.fromisoformat(str(given))
    except ValueError as error:
        raise ForecombError(f'{name} is "{given}".', "Write it as 2024-03-31.") from error


def _names(tickers: Sequence[str]) -> Sequence[str]:
    return tickers.split(",") if isinstance(tickers, str) else tickers


def _warn(done: Refitted) -> None:
    for line in caveats(done):
        warnings.warn(line, stacklevel=3)
