"""Rows of company events."""

import polars as pl

from forecomb.intake.layouts.core.demands import demand
from forecomb.intake.rows import Rows

_EVENTS = {
    "split": "split stocksplit sharesplit reversesplit reversestocksplit",
    "renamed": "renamed rename renaming tickerchange symbolchange",
    "delisted": "delisted delist delisting",
}
_NUMBER = r"(\d*[.,]?\d+(?:e-?\d+)?)"
_RATIO = rf"(?i)^{_NUMBER}(?: ?(?::|/|-?for-?|-?to-?) ?{_NUMBER})?$"


def event_rows(rows: Rows, frame: pl.DataFrame) -> pl.DataFrame:
    given, value = pl.col("event"), pl.col("ratio")
    word = given.str.to_lowercase().str.replace_all(r"[\W_]", "")
    spellings = {each: event for event, words in _EVENTS.items() for each in words.split()}
    event = word.replace_strict(spellings, default=None)
    frame = rows.reject(frame, pl.col("ticker").is_null(), "no ticker")
    frame = rows.reject(frame, event.is_null(), "event is not split, renamed or delisted", given)
    frame = demand(rows, frame, "event_date", "a date")

    new, old = (
        value.str.extract(_RATIO, group).str.replace(",", ".", literal=True).cast(pl.Float64)
        for group in (1, 2)
    )
    ratio = new / old.fill_null(1)
    # 1,000 could be one or a thousand.
    readable = ratio.is_finite() & (ratio > 0) & ~value.str.contains(r"\b[1-9]\d*,\d{3}\b")
    frame = rows.reject(
        frame,
        (event == "split") & ~(readable & (ratio != 1)).fill_null(False),
        "a split needs a ratio other than 1, such as 4, 4:1 or 1-for-10",
        value,
    )
    frame = rows.reject(
        frame,
        word.str.starts_with("reverse") & (ratio > 1),
        "a reverse split's ratio is below 1, such as 0.1 or 1-for-10",
        value,
    )
    frame = rows.reject(
        frame,
        (event == "renamed") & (pl.col("new_ticker") == pl.col("ticker")).fill_null(True),
        "a renaming needs the new ticker as its value",
    )
    return frame.with_columns(
        event=event,
        ratio=pl.when(event == "split").then(ratio),
        new_ticker=pl.when(event == "renamed").then("new_ticker"),
    )
