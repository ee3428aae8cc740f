"""Dates and times in a user's expectation, which JSON can only give as text.

Great Expectations compares that text with timestamps, and either fails or finds nothing equal.
"""

from datetime import date, datetime, time
from typing import Any

import polars as pl

_SUBJECTS = ("column", "column_A", "column_B")
_ON_TEXT = ("regex", "strftime", "dateutil", "like_pattern", "value_lengths")
_DAY_OF_TIMES = date(1970, 1, 1)  # A bound cannot be a bare time of day.


def comparable(
    kind: str, arguments: dict[str, Any], frame: pl.DataFrame
) -> tuple[dict[str, Any], pl.DataFrame]:
    """An expectation's arguments and the rows, such that like is compared with like.

    Patterns and row conditions get ISO text. Any other test of a date gets a copy of its column
    as timestamps, with its bounds and sets as timestamps too.
    """
    temporal = [name for name, dtype in frame.schema.items() if dtype.is_temporal()]
    condition = str(arguments.get("row_condition"))
    columns = {name: _as_text(frame[name]) for name in temporal if f"{name}.dt." not in condition}
    subjects = [key for key in _SUBJECTS if arguments.get(key) in temporal]
    arguments = dict(arguments)
    if subjects and not any(word in kind for word in _ON_TEXT):
        of_day = frame.schema[arguments[subjects[0]]] == pl.Time
        for key in subjects:
            columns[key], arguments[key] = _as_timestamps(frame[arguments[key]]), key
        for key in ("min_value", "max_value"):
            if isinstance(arguments.get(key), str):
                arguments[key] = _timestamp(arguments[key], of_day).isoformat()
        for key in ("value_set", "value_pairs_set"):
            if arguments.get(key):
                arguments[key] = _timestamp(arguments[key], of_day)
    return arguments, frame.with_columns(**columns)


def _as_text(column: pl.Series) -> pl.Series:
    forms = {pl.Date: "%Y-%m-%d", pl.Time: "%H:%M:%S", pl.Datetime: "%Y-%m-%d %H:%M:%S"}
    return column.dt.to_string(forms[column.dtype.base_type()])  # type: ignore[index]


def _as_timestamps(column: pl.Series) -> pl.Series:
    if column.dtype == pl.Time:
        return pl.select(pl.lit(_DAY_OF_TIMES).dt.combine(pl.lit(column))).to_series()
    return column.cast(pl.Datetime("us"))


def _timestamp(value: Any, of_day: bool) -> Any:
    if isinstance(value, list):
        return [_timestamp(each, of_day) for each in value]
    if not isinstance(value, str):
        return value
    try:
        if of_day:
            return datetime.combine(_DAY_OF_TIMES, time.fromisoformat(value))
        return datetime.fromisoformat(value)
    except ValueError:
        example = "a time such as 16:30" if of_day else "a date such as 2024-03-31"
        raise ValueError(f'"{value}" is not {example}') from None
