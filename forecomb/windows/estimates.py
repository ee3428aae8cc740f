"""Many periods' estimates as flat arrays, and their means. Dates are days since 1970."""

import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

NEVER = np.iinfo(np.int32).max  # The release date of a period without an actual.
UNSTATED = -1  # The currency of a row that names none.
PUBLISHED = -1  # The analyst of the row that is a period's published consensus.


@dataclass(frozen=True)
class Roster:
    """All analysts, sorted by name. Everywhere else an analyst is an index into these."""

    names: np.ndarray
    identified: np.ndarray
    in_consensus: np.ndarray

    def peers(self, rows: "Rows") -> np.ndarray:
        """Mark the rows that our own mean is taken over: those of the consensus's analysts.

        In a period that has none of them, the published consensus is marked instead.
        """
        counted = np.append(self.in_consensus, False)[rows.analyst]
        covered = np.bincount(rows.period, counted) > 0
        return counted | ((rows.analyst == PUBLISHED) & ~covered[rows.period])


def folded(name: str) -> str:
    """The name in a form that ignores case and full-width letters, for comparing names."""
    return unicodedata.normalize("NFKC", name).casefold()


class Rows(NamedTuple):
    """Standing estimates and published values before screening, by period and then by value."""

    period: np.ndarray
    analyst: np.ndarray
    value: np.ndarray
    day: np.ndarray
    currency: np.ndarray
    assumed: np.ndarray  # Whether `day` was assumed, and so says nothing of freshness.

    def take(self, chosen: np.ndarray | slice) -> "Rows":
        if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.all():
            return self
        return Rows(*(column[chosen] for column in self))


class Screening(NamedTuple):
    """What screening found. Reasons and doubts are codes, and zero is none."""

    reason: np.ndarray  # (rows,) why the estimate is set aside
    doubt: np.ndarray  # (periods,)
    currency: np.ndarray  # (periods,)


@dataclass(frozen=True)
class Estimates:
    """One estimate for each analyst and period. Period p has rows `start[p]` to `start[p + 1]`."""

    start: np.ndarray
    analyst: np.ndarray
    value: np.ndarray
    day: np.ndarray
    assumed: np.ndarray
    # One entry for each period:
    has_consensus: np.ndarray  # Whether there is a published consensus, or a mean of our own.
    has_analysts: np.ndarray  # If false, both means below equal the published consensus.
    published: np.ndarray  # NaN if there is none, or if another benchmark was asked for.
    published_day: np.ndarray  # NaN if there is none, or if its date was assumed.
    positive: np.ndarray  # Whether every value is positive, so that logs can be taken.
    arithmetic: np.ndarray  # The arithmetic mean.
    geometric: np.ndarray  # The geometric mean. It means nothing unless `positive`.
    newest_day: np.ndarray  # The day of the newest estimate.
    currency: np.ndarray
    doubt: np.ndarray
    # The estimates that were set aside, which are in none of the above:
    screened: Rows
    reason: np.ndarray

    def rows(self, period: int) -> slice:
        return slice(self.start[period], self.start[period + 1])

    def screened_rows(self, period: int) -> slice:
        return slice(*self.screened.period.searchsorted([period, period + 1]).tolist())


def arrange(rows: Rows, roster: Roster, screening: Screening) -> Estimates:
    """Sort screened rows into those set aside, published values and analysts' estimates."""
    periods, set_aside = len(screening.doubt), screening.reason > 0
    screened, rows = rows.take(set_aside), rows.take(~set_aside)
    counted = roster.peers(rows)
    count, arithmetic, geometric = _means(rows.period[counted], rows.value[counted], periods)
    positive = np.bincount(rows.period[rows.value <= 0], minlength=periods) == 0
    is_published = rows.analyst == PUBLISHED
    has_analysts = np.bincount(rows.period[counted & ~is_published], minlength=periods) > 0
    published_rows, rows = rows.take(is_published), rows.take(~is_published)
    published, published_day = np.full((2, periods), np.nan)
    published[published_rows.period] = published_rows.value
    published_day[published_rows.period] = np.where(
        published_rows.assumed, np.nan, published_rows.day
    )
    currency = screening.currency.copy()  # Where no analyst states one, the consensus may.
    unstated = published_rows.take(currency[published_rows.period] == UNSTATED)
    currency[unstated.period] = unstated.currency
    newest_day = np.full(periods, -NEVER, dtype=rows.day.dtype)
    np.maximum.at(newest_day, rows.period, rows.day)
    order = np.argsort(rows.period.astype(np.int64) << 32 | rows.analyst, kind="stable")
    return Estimates(
        start=np.searchsorted(rows.period, np.arange(periods + 1)),
        analyst=rows.analyst[order],
        value=rows.value[order],
        day=rows.day[order],
        assumed=rows.assumed[order],
        has_consensus=count > 0,
        has_analysts=has_analysts,
        published=published,
        published_day=published_day,
        positive=positive,
        arithmetic=arithmetic,
        geometric=geometric,
        newest_day=newest_day,
        currency=currency,
        doubt=screening.doubt,
        screened=screened,
        reason=screening.reason[set_aside],
    )


def _means(period: np.ndarray, value: np.ndarray, periods: int) -> tuple[np.ndarray, ...]:
    """Each period's count, arithmetic mean and, if all its values are positive, geometric mean."""
    # The rows are sorted by value. Summing them in that order, and not by analyst, means that
    # renaming an analyst cannot change even the last bit of a mean.
    count = np.bincount(period, minlength=periods)
    least = np.ones(periods)
    least[count > 0] = value[(count.cumsum() - count)[count > 0]]
    positive = (least > 0)[period]
    ratios = np.divide(value, least[period], out=np.ones(len(value)), where=positive)
    divisor = np.maximum(count, 1)
    mean_log = np.bincount(period, np.log(ratios, out=ratios), periods) / divisor
    return count, np.bincount(period, value, periods) / divisor, least * np.exp(mean_log)
