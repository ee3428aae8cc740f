"""The columns that say what a scored prediction is."""

RECORD = ["mode", "replay"]  # Never pooled.
SERIES = ["ticker", "measure"]
METHOD = ["method", "discount"]
