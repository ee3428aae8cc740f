"""The hashes by which a fit, or the weights in it, are known to be stored already."""

from dataclasses import fields

from forecomb.combiners.base import PooledForecast
from forecomb.digest import digest
from forecomb.fitting.registry import Combiner
from forecomb.settings import FitSettings, values_of
from forecomb.version import VERSION
from forecomb.windows.target import COVERED_BY_FINGERPRINT, Target

# A field that is added to Target is hashed unless it is named as covered.
_HASHED_FIELDS = [
    field.name for field in fields(Target) if field.name not in {*COVERED_BY_FINGERPRINT, "as_of"}
]


def settings_key(settings: FitSettings) -> str:
    """All that a fit depends on besides its method and its data."""
    return digest(VERSION, values_of(settings, FitSettings))


def history_key(target: Target, settings_key: str) -> str:
    return digest(settings_key, target.history_key)


def window_key(target: Target, settings_key: str, dated: bool) -> str:
    """A fit is `dated` if the same window on another as-of date is another prediction."""
    values = [getattr(target, name) for name in _HASHED_FIELDS]
    return digest(settings_key, values, dated and target.as_of)


def fit_key(window: str, combiner: Combiner, pooled: PooledForecast | None) -> str:
    """A hash and the method's name. Most methods share the hash, which is the part stored."""
    if combiner.pooled and pooled:
        figures = (pooled.below, pooled.above, pooled.p_beat, pooled.surprise_score)
        parts = (pooled.parts, pooled.suspect_reason)
        window = digest(window, pooled.weights.tobytes(), pooled.shifts, figures, parts)
    return (digest(window, combiner.code_hash) if combiner.code_hash else window) + combiner.name
