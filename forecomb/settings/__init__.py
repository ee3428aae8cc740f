"""Every setting, with its default, its help and its limits."""

from forecomb.settings.groups import (
    FitSettings,
    IntakeSettings,
    OperationSettings,
    Settings,
    values_of,
)
from forecomb.settings.sources import load_settings, make_settings

__all__ = [
    "FitSettings",
    "IntakeSettings",
    "OperationSettings",
    "Settings",
    "load_settings",
    "make_settings",
    "values_of",
]
