"""The format version, and the migrations, views and comments that sql/ holds."""

import tomllib
from collections import ChainMap
from collections.abc import Callable
from datetime import UTC, datetime
from importlib.resources import files

import duckdb

Connection = duckdb.DuckDBPyConnection


def sql_text(name: str) -> str:
    """A file of sql/."""
    return files("forecomb.sql").joinpath(name).read_text(encoding="utf-8")


def migrations() -> list[str]:
    """The migrations in order, each a folder of scripts. The nth leads to format n."""
    return ["\n".join(_folder(f"migrations/{name}")) for name in _names("migrations")]


def stored_format(connection: Connection) -> int | None:
    """The database's format, or None if it is not one of ours."""
    try:
        row = connection.execute("SELECT max(version) FROM forecomb_format").fetchone()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return row[0] if row else None


def migrate(
    connection: Connection,
    current: int,
    derive: Callable[[Connection], None] | None = None,
    *,
    commented: bool = True,
) -> None:
    """Bring a database from format `current` to the newest, in one transaction.

    `derive` fills the tables that SQL alone cannot.
    """
    connection.begin()
    for version, migration in enumerate(migrations()[current:], current + 1):
        connection.execute(migration)
        connection.execute("INSERT INTO forecomb_format VALUES (?, ?)", [version, now()])
    for views in _folder("views"):
        connection.execute(views)
    if commented:
        _comment(connection)
    if derive:
        derive(connection)
    connection.commit()


def now() -> datetime:
    """The time as tables store it: UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def _names(folder: str) -> list[str]:
    return sorted(entry.name for entry in files("forecomb.sql").joinpath(folder).iterdir())


def _folder(name: str) -> list[str]:
    return [sql_text(f"{name}/{file}") for file in _names(name)]


def _comment(connection: Connection) -> None:
    """A column's name means one thing wherever it appears, so it is described once."""
    parts = [tomllib.loads(text) for text in _folder("comments")]
    comments = {kind: ChainMap(*(part[kind] for part in parts)) for kind in parts[0]}
    relations = connection.execute(
        """SELECT table_name, if(table_type = 'VIEW', 'VIEW', 'TABLE'), list(column_name)
        FROM information_schema.tables JOIN information_schema.columns USING (table_name)
        GROUP BY ALL"""
    ).fetchall()
    statements = []
    for name, kind, columns in relations:
        if name in comments["relations"]:  # Users may have added tables of their own.
            statements.append(_statement(f'{kind} "{name}"', comments["relations"][name]))
            statements += [
                _statement(f'COLUMN "{name}"."{column}"', comments["columns"][column])
                for column in columns
                if column in comments["columns"]
            ]
    connection.execute(";".join(statements))


def _statement(target: str, comment: str) -> str:
    escaped = comment.replace("'", "''")
    return f"COMMENT ON {target} IS '{escaped}'"
