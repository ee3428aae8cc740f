"""From a table to tidy rows: skip what is not wanted, and quarantine what cannot be read."""

from datetime import date

import polars as pl

from forecomb.intake.formats.table import Table
from forecomb.intake.layouts.core.demands import demand
from forecomb.intake.layouts.core.event_rows import event_rows
from forecomb.intake.layouts.core.fields import read_fields, without_rows
from forecomb.intake.layouts.core.kinds import add_kinds
from forecomb.intake.layouts.core.reading import Reading
from forecomb.intake.rows import Note, Rows
from forecomb.settings import IntakeSettings

_QUARTER_FPIS = ["6", "7", "8", "9"]
_PERIODICITIES = {"Q": True, "QTR": True, "A": False, "ANN": False, "S": False, "SAN": False}


def add_reading(rows: Rows, reading: Reading, part: int, settings: IntakeSettings) -> None:
    """Add one of a file's tables to its rows."""
    table = reading.table
    origin = table.cells.select("line", "overflow", part=pl.lit(part, pl.Int32)).with_row_index(
        "row"
    )
    remark = _is_remark(table, reading)
    origin = rows.skip(origin, pl.lit(remark), "a note, total or repeated header")
    frame = origin.hstack(read_fields(without_rows(table, remark), reading, settings))
    frame = rows.reject(
        frame,
        pl.col("overflow").is_not_null(),
        "more cells than the header has (an unquoted comma?)",
    )
    rows.notes += [Note("warning", warning, 1, table.name) for warning in table.warnings]
    if reading.is_events:
        rows.add("events", event_rows(rows, frame))
        return
    frame = _only_quarters(rows, frame, reading)
    for role in ("ticker", "measure"):
        frame = rows.reject(frame, pl.col(role).is_null(), f"no {role}")
    frame = demand(rows, frame, "period_end", "a date or a period")
    exported = pl.lit(reading.exported or date.today())
    add_kinds(rows, frame.with_columns(*_identity(reading), exported=exported), reading)


def _is_remark(table: Table, reading: Reading) -> pl.Series:
    """Rows that are not data: a lone sentence or comment, a total, or the header again."""
    if not all(kind == pl.String for kind in table.cells.dtypes[:-2]):
        return pl.repeat(False, table.cells.height, eager=True)
    first = table.text(0).fill_null("")
    rest = [table.column(column) == "" for column in range(1, len(table.header))]
    alone = pl.all_horizontal(True, *rest)
    marked = list(reading.roles.values())[:2]
    repeated = pl.all_horizontal(table.text(each) == table.header[each] for each in marked)
    period = reading.roles.get("period_end", 0)
    total = first.str.contains("(?i)^(grand )?totals?:?$") & (
        (table.column(period) == "") | (period == 0)
    )
    sentence = first.str.contains(r"^#|^\D.*[ :]") & ~first.str.contains(r"[,;\t|].*[,;\t|].*\d")
    return pl.select(((alone & sentence) | repeated | total).fill_null(False)).to_series()


def _only_quarters(rows: Rows, frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """A year shares its end with its fourth quarter, so only this code tells them apart."""
    quarterly: pl.Expr
    if "fpi" in reading.roles:
        role, code = "FPI", pl.col("fpi")
        quarterly = pl.when(code.str.contains("^[0-9A-Z]$")).then(code.is_in(_QUARTER_FPIS))
    elif "periodicity" in reading.roles:
        role, code = "PDICITY", pl.col("periodicity")
        quarterly = code.replace_strict(_PERIODICITIES, default=None)
    else:
        return frame
    frame = rows.reject(frame, quarterly.is_null(), f"{role} is missing or unknown", code)
    wanted = "FPI 6 to 9" if role == "FPI" else "quarterly"
    return rows.skip(frame, ~quarterly, f"annual or other horizon, not {wanted}")


def _identity(reading: Reading) -> list[pl.Expr]:
    analyst = pl.col(
        "analyst" if "analyst" in reading.roles or reading.has_withdrawals else "broker"
    )
    unknown = (analyst == pl.lit(reading.unidentified, pl.String)).fill_null(False)
    # Unidentified analysts at different brokers are different people.
    placeholder = pl.format("{}@{}", analyst, pl.col("broker").fill_null(""))
    return [
        pl.when(unknown).then(placeholder).otherwise(analyst).alias("analyst"),
        (~unknown).alias("identified"),
    ]
