"""The few plain reasons for which auto's forecast differs from the consensus."""

from forecomb.reporting.explanation import shifts_of
from forecomb.reporting.forecasts import near_zero
from forecomb.reporting.money import Money
from forecomb.reporting.sheet import Row, percent
from forecomb.reporting.years import sum_note

# Each reason names a cause and no direction, as auto may learn either sign for a signal.
_ESTIMATES, _OTHER = "the newer and better estimates", "other reasons"
_SHIFTS_OF_REASON = {
    _ESTIMATES: ("beyond the weights", "median", "published"),
    "these analysts' habits": ("personal bias", "foresight", "reaction"),
    "the company's usual surprise": ("bias", "steady bias", "supported bias", "raw bias"),
    "its latest surprises": ("recent surprises", "last surprise"),
    "its surprises in this season": ("season",),
    "its growth": ("growth",),
    "the rising consensus": ("rising consensus",),
    "the market's usual surprise": ("market bias",),
    "the market's latest surprises": ("market surprises",),
    "the sum of its shorter periods": ("sum of the parts",),
}
_REASON = {shift: reason for reason, shifts in _SHIFTS_OF_REASON.items() for shift in shifts}
MOST_REASONS = 5
_WORTH_SAYING = 0.25  # A reason's size, as a share of the largest one's.


def reasons(forecast: Row) -> dict[str, float]:
    """The main reasons, largest first. Their amounts add up to the forecast less the consensus."""
    shifts = {} if forecast["fallback_reason"] else shifts_of(forecast)
    # The shifts leave out what the analysts' weights do.
    amounts = {_ESTIMATES: forecast["forecast"] - forecast["consensus"] - sum(shifts.values())}
    for shift, amount in shifts.items():
        reason = _REASON.get(shift, _OTHER)
        amounts[reason] = amounts.get(reason, 0.0) + amount
    rounding = 1e-8 * forecast["unit"]
    ranked = sorted(
        ((reason, amount) for reason, amount in amounts.items() if abs(amount) > rounding),
        key=lambda each: (each[0] == _OTHER, -abs(each[1])),
    )
    if len(ranked) <= MOST_REASONS + 1:
        return dict(ranked)
    return dict(ranked[:MOST_REASONS]) | {_OTHER: sum(each for _, each in ranked[MOST_REASONS:])}


def why(forecast: Row) -> str:
    """The main reasons for the gap; and, for a year, what its quarters add up to."""
    return f"{_main_reasons(forecast)} {sum_note(forecast)}".strip()


def _main_reasons(forecast: Row) -> str:
    """One sentence with the two main reasons for the gap, and the main one against it."""
    if forecast["fallback_reason"]:
        return f"Auto fell back: {forecast['fallback_reason']}."
    gap, found = forecast["forecast"] - forecast["consensus"], reasons(forecast)
    largest = max(map(abs, found.values()), default=0)
    said = {
        f"{reason} ({gap_text(forecast, amount)})": amount * gap > 0
        for reason, amount in found.items()
        if abs(amount) >= _WORTH_SAYING * largest
    }
    towards = [reason for reason, agrees in said.items() if agrees][:2]
    against = [f", despite {reason}" for reason, agrees in said.items() if not agrees][:1]
    if not towards:
        return "Level with the consensus: nothing points either way."
    side = "Above" if gap > 0 else "Below"
    return f"{side} the consensus because of {' and '.join(towards)}{''.join(against)}."


def gap_text(forecast: Row, gap: float) -> str:
    """A gap to the consensus as a percentage, or as an amount where the consensus is near zero."""
    if near_zero(forecast):
        return Money.of(forecast).figure(gap, "+")
    return percent(gap / abs(forecast["consensus"]), 2, "+")
