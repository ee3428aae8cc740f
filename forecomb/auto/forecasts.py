"""auto's forecasts of a run's cases: the walks' answers, with years moved toward their quarters."""

from forecomb.auto.calibration import Calibration
from forecomb.auto.pool import SUMS, Pool, Pools
from forecomb.auto.walk import covered, walk_forward
from forecomb.auto.years import years_among
from forecomb.auto.years_walk import SumWalk
from forecomb.combiners.base import PooledForecast
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.panel import Panel


def pooled_forecasts(
    panel: Panel, cases: Cases, settings: FitSettings, known: Pools | None = None
) -> tuple[list[PooledForecast], Pools]:
    """A forecast for each case, and each walk's pool as of the month of its last case.

    If all the cases are in one month, pass that month's stored pools as `known`. Nothing is then
    learnt again, and the panel needs only the cases' own tickers.
    """
    groups = years_among(panel, cases, settings)
    asked = [(panel, cases), *((years.open_panel, years.open_cases) for years in groups)]
    (answers, *of_parts), pools = walk_forward(asked, settings, known)
    walks: dict[str, SumWalk] = {}

    def learnt(measure: str, month: int) -> Calibration:
        if known is None:
            if measure not in walks:
                walks.clear()  # Measures come one at a time, and a walk is large.
                walks[measure] = SumWalk(panel, measure, settings)
            pools[measure, SUMS] = Pool([walks[measure].learn(month)], {}, 0.0)
        return pools[measure, SUMS].calibrations[0]

    for years, own in zip(groups, of_parts, strict=True):
        years.apply(answers, own, learnt)
    return answers, pools


def suffice(pools: Pools, panel: Panel, cases: Cases, settings: FitSettings) -> bool:
    """Whether the stored pools have all that these cases, and the years' open quarters, need."""
    return covered(pools, panel, cases) and all(
        covered(pools, panel, years.open_cases)
        and all((measure, SUMS) in pools for measure in years.measures)
        for years in years_among(panel, cases, settings)
    )
