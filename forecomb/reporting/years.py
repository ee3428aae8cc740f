"""What the quarters of a year, or of a half, add up to, in words."""

import json
from typing import Any

from forecomb.reporting.money import Money
from forecomb.reporting.sheet import Row


def sum_note(forecast: Row) -> str:
    """How auto used the shorter periods. Empty if none are loaded."""
    if not (parts := _parts(forecast)):
        return ""
    if "unused" in parts:
        return f"Its {parts['of']} are not added up: {parts['unused']}."
    return (
        f"Its {parts['of']} ({parts['released']} released, {parts['open']} forecast) add up to "
        f"{Money.of(forecast).figure(parts['sum'])}, which has a weight of {parts['weight']:.0%}."
    )


def disagreement(forecast: Row) -> str:
    """A warning if their sum is outside the forecast's interval, and otherwise nothing."""
    parts, money = _parts(forecast), Money.of(forecast)
    if parts.get("agrees", True):
        return ""
    return (
        f"The forecast for {forecast['period_end']}, {money.figure(forecast['forecast'])}, does "
        f"not agree with its {parts['of']}, which add up to {money.figure(parts['sum'])}. They may "
        "have been restated, or be on another basis."
    )


def _parts(forecast: Row) -> dict[str, Any]:
    # The details of a user's method may hold anything.
    details = forecast["details"] if forecast["method"] == "auto" else None
    return json.loads(details or "{}").get("parts", {})
