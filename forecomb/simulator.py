"""A seeded market of fictional companies and analysts, for the demo, tests and benchmarks.

The constants are tuned so that it resembles real companies' revenue, as measured by `python -m
benchmarks.realism`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

DAY = np.timedelta64(1, "D")
TICKERS_PER_SECTOR = 12
ANALYSTS_PER_SECTOR = 160
NEWS_DAYS = 150  # How long before a release the first estimate can be dated.
CALENDAR_ERROR = 0.3  # Size of the error that all companies share.
PERSISTENCE = 0.5  # The share of one quarter's error that analysts repeat in the next.
FAR_OFF = 0.03  # The share of estimates that are many times further off than the rest.
OPTIMISM = 0.6  # How much higher analysts are for each quarter further ahead.
CARRIED_OVER = 0.7  # The share of a surprise that lasts into all later quarters.
GUIDANCE = 0.7  # Size of the other news about later quarters that comes with a release.


class Market(NamedTuple):
    """Simulated tidy estimates and actuals, and each analyst's true `noise` and `bias`."""

    estimates: pl.DataFrame
    actuals: pl.DataFrame
    analysts: pl.DataFrame


@dataclass(frozen=True)
class _World:
    """What the companies share. Analysts' traits are in units of a company's volatility."""

    end: np.datetime64
    quarters: int
    horizons: int
    efficient: bool
    noise: np.ndarray
    bias: np.ndarray
    calendar_error: np.ndarray  # By months before the end.


class _Company(NamedTuple):
    """One company's quarters, up to the first that is open, and who covers them."""

    period_ends: np.ndarray
    releases: np.ndarray
    expected: np.ndarray  # Log revenue, as an unbiased analyst would put it on the eve.
    news_before: np.ndarray
    moved: np.ndarray  # What the news adds to each period's `expected`, open periods included.
    volatility: float
    active: np.ndarray  # (periods, slots)
    roster: np.ndarray  # The analyst in each slot.


def simulate(
    tickers: int = 23,
    quarters: int = 36,
    *,
    seed: int = 0,
    end: date = date(2025, 12, 31),
    efficient: bool = False,
    horizons: int = 1,
) -> Market:
    """Simulate `quarters` released quarters for each ticker, and `horizons` still open on `end`.

    Analysts estimate up to `horizons` quarters at a time. Further ahead they are more optimistic,
    and they miss the news of each release in between, so overlapping forecasts err together.

    An `efficient` market has no bias, persistence, skill or staleness: nothing can beat its
    consensus, at any horizon.
    """
    if horizons < 1:
        raise ValueError(f"horizons must be 1 or more, not {horizons}.")
    rng = np.random.default_rng([seed, 0])
    analysts = ANALYSTS_PER_SECTOR * -(-tickers // TICKERS_PER_SECTOR)
    world = _World(
        end=np.datetime64(end, "D"),
        quarters=quarters,
        horizons=horizons,
        efficient=efficient,
        noise=0.5 * rng.lognormal(0, 0.0 if efficient else 0.45, analysts),
        bias=rng.normal(0, 0.0 if efficient else 0.25, analysts),
        calendar_error=_calendar_error(quarters + 8, efficient, rng),
    )
    companies = [
        _company(number, world, np.random.default_rng([seed, number + 1]))
        for number in range(tickers)
    ]
    name = pl.format("A{}", pl.col("analyst").cast(pl.String).str.zfill(5))
    traits = {"analyst": np.arange(analysts), "noise": world.noise, "bias": world.bias}
    return Market(
        pl.concat([company[0] for company in companies]).with_columns(analyst=name),
        pl.concat([company[1] for company in companies]),
        pl.DataFrame(traits).with_columns(analyst=name),
    )


def _company(
    number: int, world: _World, rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    period_ends, releases = _calendar(world, rng)
    periods = len(period_ends)
    volatility = 0.024 * rng.lognormal(0, 0.7)
    expected = _log_revenue(periods, rng)
    months_ago = (world.end.astype("M8[M]") - releases.astype("M8[M]")).astype(int)
    error = _common_error(number, periods, world, rng) + world.calendar_error[months_ago + 6]

    active, roster = _coverage(periods, rng)
    roster += number // TICKERS_PER_SECTOR * ANALYSTS_PER_SECTOR
    period, slot, lead = _publications(active, rng)
    analyst = roster[slot]
    # News accrues as a random walk; an estimate misses whatever comes after its date.
    step = 0.0 if world.efficient else 0.075
    missed_news = rng.normal(0, step, (periods, NEWS_DAYS + 1)).cumsum(axis=1)[period, lead]
    analyst_error = world.bias[analyst] + world.noise[analyst] * rng.standard_normal(len(slot))
    if not world.efficient:
        analyst_error += (rng.random(len(slot)) < FAR_OFF) * rng.normal(-1, 6, len(slot))
    news_before = _news_before(error, world, rng)
    # Unless news moves revenue off its smooth path, an early estimate's distance from that path
    # gives away the news that it has missed.
    moved = volatility * news_before[world.horizons - 1 :]
    level = expected + moved[:periods]
    estimate = np.exp(level[period] + volatility * (analyst_error - missed_news))
    revenue = level + volatility * error

    ticker = pl.lit(f"SIM{number + 1:04d}").alias("ticker")
    dates = releases[period] - DAY * lead
    if world.horizons == 1:
        estimates = _estimate_rows(period_ends[period], analyst, estimate, dates)
    else:
        company = _Company(
            period_ends, releases, expected, news_before, moved, volatility, active, roster
        )
        # An estimate that is dated before the previous release belongs to a later horizon.
        dates = np.maximum(dates, _release_dates(releases, period - 1))
        nearest = _estimate_rows(period_ends[period], analyst, estimate, dates)
        estimates = pl.concat([*_later_estimates(company, world, rng), nearest]).unique(
            ["period_end", "analyst", "estimate_date"], keep="last", maintain_order=True
        )
    actuals = pl.DataFrame(
        {"period_end": period_ends, "actual": np.exp(revenue).round(2), "release_date": releases}
    )
    end = world.end.item()
    return (
        estimates.filter(pl.col("estimate_date") <= end).select(ticker, pl.all()),
        actuals.head(world.quarters).select(ticker, pl.all()),
    )


def _estimate_rows(
    period_ends: np.ndarray, analysts: np.ndarray, estimates: np.ndarray, dates: np.ndarray
) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "period_end": period_ends,
            "analyst": analysts,
            "estimate": estimates.round(2),
            "estimate_date": dates,
        }
    )


def _news_before(error: np.ndarray, world: _World, rng: np.random.Generator) -> np.ndarray:
    """The sum of what earlier releases said about each period. Period 0 is at `horizons - 1`."""
    if world.horizons == 1:
        return np.zeros(len(error) + 1)
    # A company's habit of beating is no news.
    surprise = error - (0.0 if world.efficient else error.mean())
    padded = np.pad(surprise, world.horizons - 1)
    news = (CARRIED_OVER * padded + rng.normal(0, GUIDANCE, len(padded))).cumsum()
    return np.concatenate([[0.0], news])


def _later_estimates(
    company: _Company, world: _World, rng: np.random.Generator
) -> Iterator[pl.DataFrame]:
    """The estimates of each horizon after the first.

    All news about later quarters comes with a release, and every analyst publishes on that day. So
    no estimate is stale, as an `efficient` market requires.
    """
    periods, further = len(company.releases), np.arange(world.horizons - 1)
    last_month = company.period_ends[-1].astype("M8[M]")
    later_ends = (last_month + 3 * further + 4).astype("M8[D]") - DAY
    period_ends = np.concatenate([company.period_ends, later_ends])
    a_year_on = np.resize(company.expected[-4:], len(further)) + 0.08 * (1 + further // 4)
    expected = np.concatenate([company.expected, a_year_on]) + company.moved[:-1]

    # How far ahead each analyst publishes. The first few go all the way.
    reach = rng.integers(2, 2 * world.horizons, len(company.roster))
    reach[:3] = world.horizons

    for ahead in range(world.horizons - 1, 0, -1):
        covered = np.minimum(np.arange(periods + ahead), periods - 1)
        period, slot = np.nonzero(company.active[covered] & (reach > ahead))
        analyst = company.roster[slot]
        place = period + world.horizons - 1
        missed_news = company.news_before[place] - company.news_before[place - ahead]
        noise = world.noise[analyst] * np.sqrt(1 + ahead) * rng.standard_normal(len(slot))
        optimism = 0.0 if world.efficient else OPTIMISM * ahead
        off = world.bias[analyst] + noise + optimism - missed_news
        estimate = np.exp(expected[period] + company.volatility * off)
        dates = _release_dates(company.releases, period - ahead - 1)
        yield _estimate_rows(period_ends[period], analyst, estimate, dates)


def _release_dates(releases: np.ndarray, period: np.ndarray) -> np.ndarray:
    """The release date of each period. Those before period 0 are 91 days apart."""
    return releases[np.maximum(period, 0)] + 91 * DAY * np.minimum(period, 0)


def _calendar(world: _World, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Period ends and release dates. Only the last release is after `world.end`."""
    month = world.end.astype("M8[M]").astype(int)
    first = month - month % 3 + rng.choice([0, 1, 2], p=[0.6, 0.25, 0.15])
    starts = (first + 3 * np.arange(-world.quarters - 2, 3)).astype("M8[M]")
    period_ends = starts.astype("M8[D]") - DAY
    releases = period_ends + DAY * (rng.integers(18, 45) + rng.integers(-3, 4, len(starts)))
    still_open = int(np.searchsorted(releases, world.end, side="right"))
    kept = slice(still_open - world.quarters, still_open + 1)
    return period_ends[kept], releases[kept]


def _calendar_error(quarters: int, efficient: bool, rng: np.random.Generator) -> np.ndarray:
    """The error that all companies share, for each month.

    Each value lasts three months. In an `efficient` market it lasts one, which is too short for any
    forecast to learn it.
    """
    errors = rng.normal(0, CALENDAR_ERROR, 3 * quarters)
    return errors if efficient else errors[:quarters].repeat(3)


def _log_revenue(periods: int, rng: np.random.Generator) -> np.ndarray:
    """Growth, seasons, and a slump six tenths of the way in that fades over a year."""
    time = np.arange(periods)
    since_shock = time - int(0.6 * periods)
    slump = rng.uniform(0.05, 0.35) * (since_shock >= 0) * 0.5 ** np.abs(since_shock)
    growth = rng.normal(rng.normal(0.02, 0.012), 0.025, periods).cumsum()
    return rng.normal(8, 1) + growth + rng.normal(0, 0.05, 4)[time % 4] - slump


def _common_error(number: int, periods: int, world: _World, rng: np.random.Generator) -> np.ndarray:
    """The part of the surprise that no analyst sees coming, in units of volatility."""
    error = 0.56 * rng.standard_t(3, periods)
    error[int(0.6 * periods)] *= 3
    if world.efficient:
        return error
    error = np.convolve(error, PERSISTENCE ** np.arange(8))[:periods]
    kind = number % 10
    if kind in (2, 5, 8):
        return error
    if kind == 0:  # Guides low, and nearly always beats.
        return error + rng.uniform(1.4, 2.6)
    return error + rng.uniform(0, 0.7) + (rng.random(periods) < 0.12) * rng.exponential(2, periods)


def _coverage(periods: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Which slots publish in each period, (periods, slots), and the analyst in each slot."""
    popularity = rng.uniform(0.1, 1)
    regulars = int(3 + 21 * popularity**1.5)
    occasionals = int(rng.integers(0, 1 + int(120 * popularity)))
    time = np.arange(periods)[:, None]
    steady = rng.random((periods, regulars)) > 0.025
    # Two regulars hand their coverage to a successor.
    before = time < rng.integers(0, periods, 2)
    successors = steady[:, :2] & ~before
    steady[:, :2] &= before
    joins = rng.integers(-10, max(periods, 36), occasionals)
    occasional_active = (time >= joins) & (time < joins + rng.integers(6, 18, occasionals))
    occasional_active &= rng.random(occasional_active.shape) > 0.3
    active = np.hstack([steady, successors, occasional_active])
    active &= active.cumsum(axis=1) <= 48
    return active, rng.permutation(ANALYSTS_PER_SECTOR)[: active.shape[1]]


def _publications(
    active: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each estimate's period, slot, and days before the release.

    Every analyst publishes early, and most revise later. The others' estimates go stale.
    """
    period, slot = np.nonzero(active)
    first = rng.integers(95, NEWS_DAYS + 1, len(slot))
    diligence = rng.uniform(np.full(active.shape[1], 0.55), 0.95)
    revises = rng.random(len(slot)) < diligence[slot]
    revision = rng.integers(1, 86, len(slot))
    return (
        np.concatenate([period, period[revises]]),
        np.concatenate([slot, slot[revises]]),
        np.concatenate([first, revision[revises]]),
    )
