"""The hashes by which a fit, or the weights in it, are known to be stored already."""

from collections.abc import Iterable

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


def fit_keys(target: Target, combiners: Iterable[Combiner], recipe: str, dated: bool) -> list[str]:
    """A fit is `dated` if the same window on another as-of date is another prediction."""
    case = digest(
        (recipe, target.ticker, target.measure, target.fingerprint, dated and target.as_of),
        (target.doubts, target.currency, sorted(target.foreign)),
        (target.expected_release, target.release_estimated),
    )
    pooled = target.window.outlook
    learnt = pooled and (
        pooled.weights.tobytes(),
        pooled.shifts,
        pooled.below,
        pooled.above,
        pooled.p_beat,
    )
    return [digest(case, each.name, each.revision, each.pooled and learnt) for each in combiners]
