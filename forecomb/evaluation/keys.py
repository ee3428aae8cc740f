"""The groups of columns by which scored predictions are joined and summed up."""

import polars as pl

# A track record is live, replayed or backtested, at one lead and horizon. No figure mixes two.
RECORD = ["mode", "replay", "lead_days", "horizon"]
# The next period, on the eve of its release: the only predictions that most views show.
ON_THE_EVE = (pl.col("lead_days") == 1) & (pl.col("horizon") == 1)
SERIES = ["ticker", "measure"]
METHOD = ["method", "discount"]
# The calendar quarter in which the period ends.
QUARTER = pl.col("period_end").dt.truncate("1q").alias("quarter")
