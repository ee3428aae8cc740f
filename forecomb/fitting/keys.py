"""The hashes by which a fit, or the weights in it, are known to be stored already."""

from forecomb.combiners.base import PooledForecast
from forecomb.digest import digest
from forecomb.fitting.registry import Combiner
from forecomb.settings import FitSettings, values_of
from forecomb.version import VERSION
from forecomb.windows.target import Target


def recipe(settings: FitSettings) -> str:
    """All that a fit depends on besides its method and its data."""
    return digest(VERSION, values_of(settings, FitSettings))


def history_key(target: Target, recipe: str) -> str:
    return digest(recipe, target.history_key)


def window_key(target: Target, recipe: str, dated: bool) -> str:
    """A fit is `dated` if the same window on another as-of date is another prediction."""
    return digest(
        (recipe, target.ticker, target.measure, target.fingerprint, dated and target.as_of),
        (target.doubts, target.currency, sorted(target.foreign)),
        (target.expected_release, target.release_estimated),
    )


def fit_key(window: str, combiner: Combiner, pooled: PooledForecast | None) -> str:
    """A hash and the method's name. Most methods share the hash, which is the part stored."""
    if combiner.pooled and pooled:
        interval = (pooled.below, pooled.above, pooled.p_beat)
        window = digest(window, pooled.weights.tobytes(), pooled.shifts, interval)
    return (digest(window, combiner.revision) if combiner.revision else window) + combiner.name
