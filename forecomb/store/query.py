"""Users' own SQL, which may read the database and nothing else."""

from typing import Any

import duckdb

from forecomb.errors import ForecombError, suggest
from forecomb.store.database import Database

_LIST_VIEWS = 'forecomb sql "SELECT view_name, comment FROM duckdb_views() WHERE NOT internal"'


def run_query(database: Database, query: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The column names and rows of one read-only statement."""
    with database.read(sandboxed=True) as connection:
        try:
            statements = connection.extract_statements(query)
            reading = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
            if len(statements) != 1 or statements[0].type not in reading:
                raise ForecombError(
                    "forecomb sql is read-only, and runs one SELECT at a time.",
                    "To change the data use ingest or retract; to save it, export or --format csv.",
                )
            result = connection.execute(query)
            return [column[0] for column in result.description], result.fetchall()
        except duckdb.Error as error:
            raise ForecombError(str(error), f"To list the views: {_LIST_VIEWS}") from error


def relations(database: Database, wanted: list[str]) -> list[str]:
    """The wanted tables and views, checked to exist and so safe to write into a query."""
    listing = database.rows("SELECT table_name FROM information_schema.tables")
    known = [name for (name,) in listing if name.isidentifier()]
    for name in wanted:
        if name not in known:
            raise ForecombError(f'There is no table or view "{name}".', suggest(name, known))
    return wanted
