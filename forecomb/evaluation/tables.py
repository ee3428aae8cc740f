"""From scored predictions to the tables behind the scoreboard."""

import polars as pl

from forecomb.evaluation.breakdowns import breakdowns
from forecomb.evaluation.standings import standings


def summaries(scored: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The rows of each table by its name. `scored` must have whole track records."""
    trusted = scored.remove(pl.col("suspect") | pl.col("other_settings"))
    # Round, because parallel sums can differ in their last bits from one run to the next.
    rounded = pl.col(pl.Float64).exclude("discount").round(12)
    return {
        "standings": standings(trusted).with_columns(rounded),
        "breakdowns": breakdowns(trusted).with_columns(rounded),
    }
