"""Storing, finding and retracting loads."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from forecomb.errors import ForecombError
from forecomb.store.database import Database, insert, insert_row, next_id
from forecomb.store.schema import now, sql_text

NoteRow = tuple[str, str, int, str | None]  # Outcome, reason, n and example.
_NOTE_COLUMNS = {"outcome": pl.String, "reason": pl.String, "n": pl.Int64, "example": pl.String}


def earlier_load(database: Database, sha256: str, sheet: str) -> tuple[int, bool] | None:
    """The latest load of these very bytes, and whether it was retracted."""
    found = database.rows(
        """SELECT load_id, retracted_at IS NOT NULL FROM loads LEFT JOIN retractions USING (load_id)
        WHERE sha256 = $sha256 AND (settings ->> 'sheet') IN ('', $sheet) ORDER BY load_id DESC""",
        sha256=sha256,
        sheet=sheet,
    )
    return (found[0][0], found[0][1]) if found else None


def stored_periods(database: Database, tickers: list[str]) -> pl.DataFrame:
    return database.frame(sql_text("queries/stored_periods.sql"), tickers=tickers)


def store_load(
    database: Database,
    file: str,
    sha256: str,
    settings: Mapping[str, Any],
    tables: Mapping[str, pl.DataFrame],
    notes: Sequence[NoteRow],
) -> tuple[int, list[NoteRow]]:
    """Store a load in one transaction. Returns its id, and notes on how it meets earlier loads."""
    with database.write() as connection:
        load_id = next_id(connection, "loads", "load_id")
        insert_row(
            connection,
            "loads",
            load_id=load_id,
            file=file,
            sha256=sha256,
            loaded_at=now(),
            settings=json.dumps(settings, default=str),
            rows_loaded=sum(
                tables[kind].height for kind in ("estimates", "actuals", "withdrawals")
            ),
            rows_skipped=sum(n for outcome, _, n, _ in notes if outcome == "skipped"),
            rows_quarantined=tables["quarantine"].height,
        )
        for table, rows in tables.items():
            # In ticker order, a read of a few tickers can pass over most of the file.
            ordered = rows.sort("ticker", maintain_order=True) if "ticker" in rows.columns else rows
            insert(connection, table, ordered, load_id=load_id)
        audit = connection.execute(sql_text("queries/audit_load.sql"), {"load_id": load_id})
        findings: list[NoteRow] = audit.fetchall()
        all_notes = pl.DataFrame([*notes, *findings], schema=_NOTE_COLUMNS, orient="row")
        insert(connection, "load_notes", all_notes, load_id=load_id)
    return load_id, findings


def record_refusal(database: Database, file: str, reason: str) -> None:
    known = "SELECT 1 FROM refusals WHERE file = $file AND reason = $reason"
    if not database.rows(known, file=file, reason=reason):
        with database.write() as connection:
            insert_row(connection, "refusals", file=file, refused_at=now(), reason=reason)


def retract(database: Database, load_id: int, reason: str) -> str:
    """Withdraw a load, if it still stands, and return its file's name."""
    found = database.rows(
        """SELECT file, retracted_at FROM loads LEFT JOIN retractions USING (load_id)
        WHERE load_id = $load_id""",
        load_id=load_id,
    )
    if not found:
        raise ForecombError(
            f"There is no load {load_id}.",
            'List them with: forecomb sql "SELECT load_id, file, loaded_at FROM active_loads"',
        )
    file, retracted_at = found[0]
    if retracted_at is None:
        with database.write() as connection:
            insert_row(
                connection, "retractions", load_id=load_id, retracted_at=now(), reason=reason
            )
    return file
