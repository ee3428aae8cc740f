"""What the settings supply for a file that lacks it."""

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake.values.calendar_text import parse_date, parse_period, period_type
from forecomb.settings import IntakeSettings


def supplied(role: str, settings: IntakeSettings) -> str:
    return getattr(settings, "estimate_date" if role == "consensus_date" else role, "")


def supplied_date(role: str, settings: IntakeSettings) -> pl.Expr:
    """A date, which may be counted from the column `period_end`. Null if none is supplied."""
    text = supplied(role, settings)
    if not text:
        return pl.lit(None, pl.Date)
    if role == "period_end":
        plain = "/" not in text and period_type(text) in (None, "quarter")
        day = parse_period(text, "", settings.fiscal_year_end) if plain else None
    elif len(text) <= 4:
        return pl.col("period_end").dt.offset_by(f"{int(text)}d")
    else:
        day = parse_date(text, "")
    if day is None:
        raise RefusedFileError(
            f'--{role.replace("_", "-")} is "{text}", which is not a date.',
            "Write it as 2024-03-31.",
        )
    return pl.lit(day)
