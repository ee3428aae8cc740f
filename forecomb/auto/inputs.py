"""Cases with their estimates, copied out of a panel so that any of them can be read together."""

from typing import NamedTuple

import numpy as np

from forecomb.auto.arrays import Groups, order_within
from forecomb.windows.panel import NEVER, Estimates, Panel

MEMORY = 24  # How many of a series' past periods a forecast looks at.


class Inputs(NamedTuple):
    """Several cases, with one row for each estimate.

    A case's rows run from the newest estimate to the oldest, followed by those with an assumed
    date.
    """

    # One entry for each case:
    period: np.ndarray
    earlier: np.ndarray  # (cases, MEMORY) its series' released periods, newest first, then -1
    currency: np.ndarray
    published: np.ndarray  # The published consensus, or NaN.
    published_day: np.ndarray  # NaN unless it is known.
    rise: np.ndarray  # How far the published consensus had lately risen, or zero.
    sizes: np.ndarray  # How many rows it has.
    # One entry for each row:
    place: np.ndarray  # The row's position among its period's rows in the panel.
    analyst: np.ndarray
    value: np.ndarray
    day: np.ndarray
    dated: np.ndarray  # Whether `day` was given, and not assumed.


def gather(panel: Panel, estimates: Estimates, periods: np.ndarray, as_of: np.ndarray) -> Inputs:
    """Copy out these periods' estimates, and list what each series had released by `as_of`."""
    groups = Groups(estimates.start[periods + 1] - estimates.start[periods])
    rows = estimates.start[periods][groups.case] + groups.rank
    dated = ~estimates.assumed[rows]
    # Sort by value and then, stably, by age, so that the order does not depend on analysts' names.
    order = order_within(groups.sizes, estimates.value[rows])
    age = np.where(dated, 0.0, NEVER) - estimates.day[rows]
    order = order[order_within(groups.sizes, age[order])]
    rows = rows[order]
    return Inputs(
        period=periods,
        earlier=panel.latest(periods, as_of, panel.usable, MEMORY, panel.longest_gap)[:, ::-1],
        currency=estimates.currency[periods],
        published=estimates.published[periods],
        published_day=estimates.published_day[periods],
        rise=panel.rises.of(periods, estimates.published_day[periods]),
        sizes=groups.sizes,
        place=groups.rank[order],
        analyst=estimates.analyst[rows],
        value=estimates.value[rows],
        day=estimates.day[rows],
        dated=dated[order],
    )
