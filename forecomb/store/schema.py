"""The format version, and the migrations, views and comments that sql/ holds."""

import tomllib
from datetime import UTC, datetime
from importlib.resources import files

import duckdb

Connection = duckdb.DuckDBPyConnection


def sql_text(name: str) -> str:
    """A file of sql/."""
    return files("forecomb.sql").joinpath(name).read_text(encoding="utf-8")


def migrations() -> list[str]:
    """The migrations in order. The nth leads to format n."""
    return _folder("migrations")


def stored_format(connection: Connection) -> int | None:
    """The database's format, or None if it is not one of ours."""
    try:
        row = connection.execute("SELECT max(version) FROM forecomb_format").fetchone()
    except (duckdb.CatalogException, duckdb.BinderException):
        return None
    return row[0] if row else None


def migrate(connection: Connection, current: int) -> None:
    """Bring a database from format `current` to the newest, in one transaction."""
    connection.begin()
    for version, migration in enumerate(migrations()[current:], current + 1):
        connection.execute(migration)
        connection.execute("INSERT INTO forecomb_format VALUES (?, ?)", [version, now()])
    for views in _folder("views"):
        connection.execute(views)
    _comment(connection)
    connection.commit()


def now() -> datetime:
    """The time as tables store it: UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def _folder(name: str) -> list[str]:
    entries = files("forecomb.sql").joinpath(name).iterdir()
    return [sql_text(f"{name}/{file}") for file in sorted(entry.name for entry in entries)]


def _comment(connection: Connection) -> None:
    comments = tomllib.loads(sql_text("comments.toml"))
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
