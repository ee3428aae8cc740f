"""DuckDB's own file format. We keep to the one of 1.0, since BI tools' drivers lag.

The database itself has that format, and not only its snapshot, so that publishing is a file copy.
Rewriting it in another format takes some thirty times as long. The price is a larger file: with
small blocks, this format does not compress floating-point columns.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

VERSION = "v1.0.0"
_VERSION_IN_HEADER = 64
_HEADERS = 3 * 4096
CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    # Each write leaves some blocks free until the next, and DuckDB's own are four times this size.
    "default_block_size": 65536,
    "storage_compatibility_version": VERSION,
}


def configure(connection: duckdb.DuckDBPyConnection) -> None:
    connection.execute("SET enable_progress_bar = false")
    # This optimiser copies all the estimates into memory if a query names them twice.
    with suppress(duckdb.ParserException):  # A later DuckDB may not have it.
        connection.execute("SET disabled_optimizers = 'common_subplan'")


def headers(path: Path) -> bytes:
    """The start of the file, which gives its format and counts its checkpoints."""
    with path.open("rb") as file:
        return file.read(_HEADERS)


def is_duckdb(path: Path) -> bool:
    return headers(path)[8:12] == b"DUCK"


def is_portable(path: Path) -> bool:
    return int.from_bytes(headers(path)[12:20], "little") == _VERSION_IN_HEADER


def rewrite(source: Path, target: Path) -> None:
    """Copy everything in a database to a new file in the portable format."""
    target.with_name(target.name + ".wal").unlink(missing_ok=True)  # Of a copy that was killed.
    with duckdb.connect(config=CONFIG) as connection:
        connection.execute(
            f"""SET enable_progress_bar = false;
            ATTACH {literal(str(source))} AS source (READ_ONLY);
            ATTACH {literal(str(target))} AS target (STORAGE_VERSION '{VERSION}');
            COPY FROM DATABASE source TO target;
            CHECKPOINT target"""
        )


def literal(text: str) -> str:
    """For the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"
