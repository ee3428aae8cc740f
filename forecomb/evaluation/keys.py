"""The columns that say what a scored prediction is."""

import polars as pl

RECORD = ["mode", "replay", "lead_days"]  # Never pooled.
SERIES = ["ticker", "measure"]
METHOD = ["method", "discount"]
QUARTER = pl.col("period_end").dt.truncate("1q").alias("quarter")
