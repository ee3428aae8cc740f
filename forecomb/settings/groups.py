"""The settings themselves, grouped by what they act on."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from forecomb.settings.rules import (
    DATE_OR_OFFSET,
    GRID,
    POSITIVE,
    SHAPE_AND_RATE,
    TIME_ZONE,
    at_least,
    between,
    interval_within,
    one_of,
    setting,
)


@dataclass(frozen=True)
class FitSettings:
    """Windows and methods. Changing one of these refits."""

    window: int = setting(12, "Released periods that each fit looks back on.", between(2, 400))
    min_history: int = setting(
        8, "With fewer periods than this (or than the window), weights are not fitted.", at_least(2)
    )
    coverage: float = setting(
        0.9, "Share of the window that an eligible analyst has estimates for.", between(0.01, 1)
    )
    max_age: int = setting(
        0, "Leave out estimates older than this many days; 0 keeps them all.", between(0, 36500)
    )
    benchmark: str = setting(
        "geometric",
        "The consensus to beat: the geometric (mean of logs) or the arithmetic mean.",
        one_of("geometric", "arithmetic"),
    )
    outside_consensus: tuple[str, ...] = setting(
        (), "Analysts, such as your own models, that get weights but stay out of the consensus."
    )
    discounts: tuple[float, ...] = setting(
        (0.0, 0.25, 0.5, 0.75, 1.0), "The discount grid of qp, win and hit.", GRID
    )
    solver: str = setting(
        "gradient", "How win and hit are solved: gradient or cobyla.", one_of("gradient", "cobyla")
    )
    epsilon: float = setting(
        0.005, "Mass of win's surrogate outside the analysts' range.", between(1e-6, 0.4)
    )
    surrogate: str = setting(
        "cauchy", "The smooth step in win's loss: cauchy or logistic.", one_of("cauchy", "logistic")
    )
    overshoot_cost: float = setting(
        1.0, "In win's loss, the cost of losing above the actual, relative to below it.", POSITIVE
    )
    max_log_odds: float = setting(20.0, "The bound on hit's intercept.", between(1, 30))
    trim: float = setting(0.1, "Share that trimmed-mean drops from each end.", between(0, 0.49))
    half_life: float = setting(30.0, "Days in which an estimate's recency weight halves.", POSITIVE)
    sampler: str = setting(
        "compiled",
        "The engine of the Bayesian methods: compiled or pymc.",
        one_of("compiled", "pymc"),
    )
    draws: int = setting(1500, "Draws kept from each of two chains, at the least.", at_least(100))
    prior_concentration: float = setting(1.0, "Dirichlet prior of the weights.", between(0.1, 1000))
    prior_discount: tuple[float, ...] = setting(
        (0.0, 1.0), "Uniform prior of lambda.", interval_within(0, 1.5)
    )
    prior_intercept_variance: float = setting(1000.0, "Normal prior of bayes' intercept.", POSITIVE)
    prior_variance: tuple[float, ...] = setting(
        (0.1, 0.1), "Inverse-gamma prior of bayes' error variance.", SHAPE_AND_RATE
    )
    prior_ar_slope: tuple[float, ...] = setting(
        (-1.0, 1.0), "Uniform prior of an AR(1) slope.", interval_within(-1, 1)
    )
    prior_ar_level_variance: float = setting(
        100.0, "Normal prior of bayes' AR(1) levels.", POSITIVE
    )
    prior_ar_variance: tuple[float, ...] = setting(
        (0.1, 0.1), "Inverse-gamma prior of bayes' AR(1) variances.", SHAPE_AND_RATE
    )


@dataclass(frozen=True)
class IntakeSettings:
    """Reading and checking files."""

    columns: tuple[str, ...] = setting((), "Column mappings, each as role=header.")
    ignore_columns: tuple[str, ...] = setting((), "Headers of columns to pass over.")
    layout: str = setting(
        "auto",
        "long (a row per estimate), wide (a column per analyst) or auto.",
        one_of("auto", "long", "wide"),
    )
    sheet: str = setting("", "The one worksheet to read; empty reads all that hold a table.")
    encoding: str = setting("", "The encoding of text without a byte-order mark, such as cp1250.")
    date_order: str = setting(
        "auto", "How to read 03/04/2024: dmy, mdy or auto.", one_of("auto", "dmy", "mdy")
    )
    decimal: str = setting(
        "auto", "The decimal mark: point, comma or auto.", one_of("auto", "point", "comma")
    )
    fiscal_year_end: int = setting(
        0, "Month in which the year of 2024Q1 ends; 0 is the calendar year.", between(0, 12)
    )
    ticker: str = setting("", "The ticker of a file that has no such column.")
    measure: str = setting("", "The measure of a file that has no such column; empty is revenue.")
    period_end: str = setting("", "The period of a file that has no such column.")
    estimate_date: str = setting(
        "", "For a file without one: a date, or days after the period's end.", DATE_OR_OFFSET
    )
    release_date: str = setting(
        "", "For a file without one: a date, or days after the period's end.", DATE_OR_OFFSET
    )
    max_bad_share: float = setting(
        0.25, "A file with a larger share of bad rows is refused.", between(0, 1)
    )
    max_scale_ratio: float = setting(
        300.0, "Quarantine a value this many times off its peers or the history.", at_least(2)
    )
    suites: Path = setting(Path("expectations"), "Folder of your own Great Expectations suites.")
    max_file_mb: int = setting(4096, "Largest file, in MiB.", at_least(1))
    max_unpacked_mb: int = setting(4096, "Largest contents of a packed file, in MiB.", at_least(1))
    max_columns: int = setting(2000, "Most columns in a table.", at_least(1))
    max_cell_length: int = setting(10_000, "Most characters in a cell.", at_least(100))


@dataclass(frozen=True)
class OperationSettings:
    """Where things are, and how and when the job runs."""

    db: Path = setting(Path("forecomb.duckdb"), "The database file.")
    inbox: Path = setting(Path("inbox"), "The folder that the flows load new files from.")
    methods: tuple[str, ...] = setting((), "Methods to fit, besides the yardsticks; empty is all.")
    combiners: tuple[str, ...] = setting((), "Your own methods, each as name=module:function.")
    workers: int = setting(0, "Processes that fit; 0 is one for each core.", at_least(0))
    dask_scheduler: str = setting("", "Address of a Dask scheduler to fit on.")
    db_wait: float = setting(60.0, "Seconds to wait for a held database file.", at_least(0))
    run_wait: float = setting(3600.0, "Seconds to wait for another run to end.", at_least(0))
    settle: float = setting(
        5.0, "Seconds for which an inbox file must be unchanged before it is read.", at_least(0)
    )
    quarterly_cron: str = setting("0 6 10 1,4,7,10 *", "When the quarterly deployment runs.")
    daily_cron: str = setting("0 7 * * *", "When the daily deployment runs.")
    timezone: str = setting("UTC", "The time zone of both schedules.", TIME_ZONE)
    host: str = setting("127.0.0.1", "The address that serve binds to.")
    port: int = setting(4200, "The port that serve binds to.", between(1, 65535))
    overdue_days: int = setting(
        14, "Warn when an actual is this many days later than usual.", at_least(0)
    )
    quiet_days: int = setting(14, "Warn when the newest estimate is this old.", at_least(1))


@dataclass(frozen=True)
class Settings(OperationSettings, IntakeSettings, FitSettings):
    """All settings. docs/settings.md lists them."""


def values_of(settings: Any, group: type) -> dict[str, Any]:
    """The values that `settings` has for one group."""
    return {item.name: getattr(settings, item.name) for item in fields(group)}
