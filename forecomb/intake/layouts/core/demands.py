"""Quarantine the rows that lack what their kind needs."""

import polars as pl

from forecomb.intake.rows import Rows


def demand_moment(rows: Rows, frame: pl.DataFrame, moment: str, *, may_lack: bool) -> pl.DataFrame:
    frame = (demand_readable if may_lack else demand)(rows, frame, f"{moment}_date", "a date")
    given = pl.col(f"unreadable_{moment}_time")
    return rows.reject(frame, given.is_not_null(), f"{moment}_time is not a time", given)


def demand(rows: Rows, frame: pl.DataFrame, role: str, kind: str) -> pl.DataFrame:
    frame = demand_readable(rows, frame, role, kind)
    return rows.reject(frame, pl.col(role).is_null(), f"no {role}")


def demand_readable(rows: Rows, frame: pl.DataFrame, role: str, kind: str) -> pl.DataFrame:
    given = pl.col(f"given_{role}")
    unreadable = given.is_not_null() & pl.col(role).is_null()
    return rows.reject(frame, unreadable, f"{role} is not {kind}", pl.format('"{}"', given))
