"""Queries that read polars frames, and give one."""

import warnings
from collections.abc import Mapping
from typing import Any

import polars as pl

from forecomb.store.schema import Connection


def fetch_frame(
    connection: Connection,
    query: str,
    tables: Mapping[str, pl.DataFrame] | None = None,
    /,
    **parameters: Any,
) -> pl.DataFrame:
    """The query may name the frames in `tables`."""
    for name, rows in (tables or {}).items():
        connection.register(name, rows.to_arrow())
    result = connection.execute(query, parameters)
    # DuckDB advises sql(), which saves a copy but binds the query twice. Ours cost more to bind.
    # The filter is set on each call, so that it precedes any that a caller has set since.
    warnings.filterwarnings("ignore", "Arrow output on a DB-API result", module=__name__)
    return pl.DataFrame(result.to_arrow_table())
