"""Appending rows to tables."""

from typing import Any

import polars as pl

from forecomb.store.schema import Connection


def insert(connection: Connection, table: str, rows: pl.DataFrame, **constants: Any) -> None:
    """Append a frame to a table by column name, with more columns that are the same in each row."""
    if rows.height:
        extra = "".join(f", ${name} AS {name}" for name in constants)
        connection.register("incoming", rows.to_arrow())
        connection.execute(f"INSERT INTO {table} BY NAME SELECT *{extra} FROM incoming", constants)
        connection.unregister("incoming")


def insert_row(connection: Connection, table: str, **values: Any) -> None:
    columns = ", ".join(f"${name} AS {name}" for name in values)
    connection.execute(f"INSERT INTO {table} BY NAME SELECT {columns}", values)


def next_id(connection: Connection, table: str, column: str) -> int:
    """Ids are counted, not drawn from a sequence, so that a failed run leaves no hole."""
    ((last,),) = connection.execute(f"SELECT coalesce(max({column}), 0) FROM {table}").fetchall()
    return last + 1
