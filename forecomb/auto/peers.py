"""What a period's estimates say by themselves: where their centre is, and how far they agree."""

from typing import NamedTuple

import numpy as np

from forecomb.auto.arrays import Groups, ratio
from forecomb.auto.history import Past
from forecomb.auto.inputs import Inputs
from forecomb.auto.news import GAP, superseded
from forecomb.combiners.base import TIE

LARGEST_DISTANCE = 4.0  # An estimate adds at most this many typical distances to the dispersion.
USUAL_ANALYSTS = 2.0  # The series' usual dispersion counts as this many more analysts.
FULL_PULL = 1.7  # In dispersions from the median. Huber's cap on an estimate's pull starts here,
HALF_PULL = 4.0  # and by here the pull has halved, on its way to nothing.
OVERTAKEN = 2.0  # An estimate that all the others have come after loses this much log weight.
FEW_ANALYSTS = 2.0  # With this many, half of the centre is the published consensus.


class Peers(NamedTuple):
    """In the user's units. Weights are (rows,), and the rest (cases,)."""

    groups: Groups
    standing: np.ndarray  # (rows,) not superseded by news
    robust: np.ndarray  # Weights, as is the next.
    fresh: np.ndarray
    to_median: np.ndarray  # From the mean by the robust weights.
    size: np.ndarray  # The series' magnitude, which stays positive as it passes through zero.
    own_dispersion: np.ndarray  # Of these estimates alone, over `size`; NaN with under two.
    dispersion: np.ndarray  # Steadied by the usual one, and always positive.
    measured: np.ndarray  # Whether `dispersion` comes from estimates, now or earlier.
    centre: np.ndarray
    to_published: np.ndarray  # The part of `centre` that is not from the robust weights.
    published_gap: np.ndarray  # The rest of the way to the published consensus.
    news: np.ndarray  # How far news has moved the estimates, or zero.


def read_peers(inputs: Inputs, past: Past, guess: float, half_life: float) -> Peers:
    """`guess` is the dispersion, over the size, of a series that has shown none."""
    groups, value = Groups(inputs.sizes), inputs.value
    case, everyone = groups.case, np.ones(len(value), dtype=bool)
    level = np.where(groups.sizes > 0, groups.median(np.abs(value), everyone), inputs.published)
    size, usual = past.size(np.abs(level)), past.usual_dispersion()
    stale, news = superseded(inputs, groups, np.where(usual > 0, usual, guess) * size)
    standing = ~stale
    count = groups.total(standing)

    median = groups.median(value, standing)
    distance = np.abs(value - median[case])
    typical = groups.median(distance, standing & (distance > TIE * size[case]))
    capped = np.minimum(distance, LARGEST_DISTANCE * typical[case]) * standing
    own = ratio(groups.total(capped), count - 1) / size
    measured = (usual > 0) | (own > 0)
    usual = np.where(usual > 0, usual, np.where(own > 0, own, guess))
    others = np.maximum(count - 1, 0)
    dispersion = size * (others * own + USUAL_ANALYSTS * usual) / (others + USUAL_ANALYSTS)

    far = distance / dispersion[case]
    robust = groups.normalised(
        standing / np.maximum(far / FULL_PULL, 1) / (1 + (far / HALF_PULL) ** 4)
    )
    newest = groups.largest(np.where(inputs.dated, inputs.day, -np.inf))
    fresh = groups.normalised(robust * _freshness(inputs, groups, newest, half_life))
    mean = groups.total(robust * value)

    gap = np.nan_to_num(inputs.published - mean)
    lateness = np.nan_to_num(newest - inputs.published_day, nan=0.0, neginf=0.0)
    beyond = -groups.largest(-np.abs(value - np.nan_to_num(inputs.published)[case]))
    # A consensus far from every estimate is not their mean: the older of the two has missed news.
    apart = np.minimum(beyond, np.abs(gap)) > GAP * dispersion
    overtaken, outdated = apart & (lateness < 0), (news > 0) | (apart & (lateness > 0))
    trust = ~outdated * 0.5 ** (np.maximum(lateness, 0) / half_life)
    share = np.where(overtaken, 1.0, trust / (1 + (count / FEW_ANALYSTS) ** 2))
    return Peers(
        groups=groups,
        standing=standing,
        robust=robust,
        fresh=fresh,
        to_median=median - mean,
        size=size,
        own_dispersion=np.where(count > 1, own, np.nan),
        dispersion=dispersion,
        measured=measured,
        centre=mean + share * gap,
        to_published=share * gap,
        published_gap=np.maximum(trust - share, 0) * gap,
        news=np.where(overtaken, np.abs(gap), news),
    )


def _freshness(inputs: Inputs, groups: Groups, newest: np.ndarray, half_life: float) -> np.ndarray:
    """An estimate whose date was only assumed is as fresh as the average one."""
    case, dated = groups.case, inputs.dated
    count, rows = groups.total(dated), np.arange(len(case))
    first_of_day = (groups.rank == 0) | (inputs.day != np.roll(inputs.day, 1))
    later = np.maximum.accumulate(rows * first_of_day) - groups.first[case]
    ages = np.where(dated, newest[case] - inputs.day, 0)
    # The floor keeps a weight from rounding to nothing, were all the fresher estimates wild.
    halvings = np.minimum(ages / half_life, 100)
    freshness = 0.5**halvings * np.exp(-OVERTAKEN * ratio(later, count[case]))
    return np.where(dated, freshness, ratio(groups.total(freshness * dated), count, 1.0)[case])
