"""All the settings together, and one group of them apart."""

from dataclasses import dataclass, fields
from typing import Any

from forecomb.settings.fit import FitSettings
from forecomb.settings.intake import IntakeSettings
from forecomb.settings.operation import OperationSettings


@dataclass(frozen=True)
class Settings(OperationSettings, IntakeSettings, FitSettings):
    """All settings. docs/settings.md lists them."""


def values_of(settings: Any, group: type) -> dict[str, Any]:
    """The values that `settings` has for one group."""
    return {item.name: getattr(settings, item.name) for item in fields(group)}
