"""Add up a year's released and open quarters, or say why they cannot be added up."""

import numpy as np

from forecomb.auto.arrays import Groups, ratio, row_medians
from forecomb.auto.inputs import gather
from forecomb.auto.years_blend import Forecasts, Sums, added_up
from forecomb.auto.years_parts import PartFinder, Parts
from forecomb.combiners.base import PooledForecast
from forecomb.windows.cases import Cases
from forecomb.windows.panel import NEVER, Panel
from forecomb.windows.screening.past import differ

EARLIER_YEARS = 4  # So many of a series' years show whether its quarters add up.
UNITS = np.array([1e-9, 1e-6, 1e-3, 1e-2, 1e2, 1e3, 1e6, 1e9])  # A year's unit over its quarters'.
UNIT_TOLERANCE = 0.2

MISSING = "one of them has no actual, or no estimates"
CURRENCY = "they are in another currency"
OTHER_BASIS = "the actual of one is on another basis than its estimates"
IN_DOUBT = "the estimates of one are suspect"
UNDATED = "all of them are released, but the release dates are assumed"


def forecasts_of(answers: list[PooledForecast]) -> Forecasts:
    return Forecasts(*np.array([(each.value, each.error) for each in answers]).reshape(-1, 2).T)


def why_unusable(
    panel: Panel, open_panel: Panel, wholes: Cases, parts: Parts, forecast: np.ndarray
) -> np.ndarray:
    """Why each case's parts cannot be added up, or "" if they can.

    `forecast` marks the open parts that have a case, and `open_panel` has their estimates.
    """
    periods, released, targets = parts.periods, parts.released, open_panel.targets
    currency = np.where(released, panel.screen.currency[periods], targets.currency[periods])
    foreign = differ(currency, panel.targets.currency[wholes.period, None]) & (periods >= 0)
    # A year comes out with its last quarter. If a date that was assumed says otherwise, a backtest
    # would add up all four quarters, and so forecast an actual that it has seen.
    last_year = wholes.history[:, -1]
    undated = panel.release_assumed[periods[:, 0]] | (
        (last_year >= 0) & panel.release_assumed[last_year]
    )
    reasons = {
        MISSING: ~parts.complete | (parts.open & ~forecast).any(axis=1),
        CURRENCY: foreign.any(axis=1),
        OTHER_BASIS: (released & ~panel.trusted[periods]).any(axis=1),
        IN_DOUBT: (parts.open & (targets.doubt[periods] > 0)).any(axis=1),
        UNDATED: undated & ~parts.open.any(axis=1),
    }
    return np.select(list(reasons.values()), list(reasons), "")


def add_up(
    panel: Panel,
    finder: PartFinder,
    wholes: Cases,
    parts: Parts,
    open_parts: Forecasts,
    half_life: float,
) -> Sums:
    """`open_parts` is shaped like `parts.periods`, with zeros for the parts that are not open."""
    unit, usual_gap = _earlier_years(panel, finder, wholes)
    rest = added_up(open_parts)
    dated = parts.released & ~panel.release_assumed[parts.periods]
    latest_release = np.where(dated, panel.release[parts.periods], -NEVER).max(axis=1)
    return Sums(
        known=unit * _known(panel, parts),
        open=Forecasts(unit * rest.value, unit * rest.error),
        usual_gap=usual_gap,
        stale=_share_before(panel, wholes, latest_release, half_life),
    )


def _known(panel: Panel, parts: Parts) -> np.ndarray:
    return np.where(parts.released, panel.actual[parts.periods], 0.0).sum(axis=1)


def _earlier_years(
    panel: Panel, finder: PartFinder, wholes: Cases
) -> tuple[np.ndarray, np.ndarray]:
    """The factor from the quarters' unit to the year's, and the usual gap once that is applied.

    The factor is 1 unless the last year's actual was about a thousand times its quarters', or so.
    """
    years = panel.latest(wholes.period, wholes.as_of, panel.trusted, EARLIER_YEARS)[:, ::-1]
    parts = finder.parts(years.ravel().clip(0), wholes.as_of.repeat(EARLIER_YEARS))
    trusted = (parts.released & panel.trusted[parts.periods]).sum(axis=1) == parts.needed
    known = (years >= 0) & trusted.reshape(years.shape)
    known &= ~differ(panel.screen.currency[years], panel.targets.currency[wholes.period, None])
    actuals, totals = panel.actual[years], _known(panel, parts).reshape(years.shape)

    last = np.arange(len(years)), known.argmax(axis=1)
    times = ratio(np.abs(actuals[last]), np.abs(totals[last]))[:, None]
    fits = known[last][:, None] & (np.abs(times / UNITS - 1) < UNIT_TOLERANCE)
    unit = np.where(fits.any(axis=1), UNITS[fits.argmax(axis=1)], 1.0)
    return unit, row_medians(np.abs(actuals - unit[:, None] * totals), known)[:, 0]


def _share_before(panel: Panel, cases: Cases, day: np.ndarray, half_life: float) -> np.ndarray:
    """The share of each case's estimates that are dated before its day, the newer counting more.

    An assumed date is before no day. With no analysts, it is the published consensus that counts.
    """
    inputs = gather(panel, panel.targets, cases.period, cases.as_of)
    groups = Groups(inputs.sizes)
    age = groups.largest(inputs.day)[groups.case] - inputs.day
    weights = groups.normalised(0.5 ** (age / half_life))
    before = groups.total(weights * (inputs.dated & (inputs.day < day[groups.case])))
    return np.where(inputs.sizes > 0, before, inputs.published_day < day)
