"""From a table to tidy rows: skip what is not wanted, and quarantine what cannot be read."""

from datetime import date, time

import polars as pl

from forecomb.intake.formats.table import Table
from forecomb.intake.layouts.core.demands import demand, demand_moment, demand_readable
from forecomb.intake.layouts.core.event_rows import event_rows
from forecomb.intake.layouts.core.fields import read_fields, without_rows
from forecomb.intake.layouts.core.reading import Reading
from forecomb.intake.rows import PERIOD, Note, Rows
from forecomb.intake.values import names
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
    frame = frame.with_columns(_identity(reading))
    if reading.has_withdrawals:
        rows.add("withdrawals", _withdrawals(rows, frame, reading))
    if reading.has_estimates:
        rows.add("estimates", _estimates(rows, frame, table, reading))
    if reading.has_actuals:
        rows.add("actuals", _actuals(rows, frame, reading))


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


def _estimates(rows: Rows, frame: pl.DataFrame, table: Table, reading: Reading) -> pl.DataFrame:
    if reading.analyst_columns:
        frame = _lengthen(frame, table, reading)
    elif reading.has_actuals:  # Such a row may be there for its actual alone.
        frame = frame.filter(
            pl.col("given_estimate").is_not_null() | pl.col("given_actual").is_null()
        )
    frame = rows.skip(frame, pl.col("given_estimate").is_null(), "no estimate")
    frame = rows.reject(frame, pl.col("analyst").is_null(), "no analyst")
    frame = demand(rows, frame, "estimate", "a number")
    frame = demand_moment(rows, frame, "estimate")
    return frame.with_columns(
        currency=pl.coalesce(
            "estimate_currency", "currency", "sign_estimate", "reporting_currency"
        ),
        utc_offset="estimate_offset",
        activated_at=pl.col("activation_date").dt.combine(
            pl.col("activation_time").fill_null(time.min)
        ),
    )


def _lengthen(frame: pl.DataFrame, table: Table, reading: Reading) -> pl.DataFrame:
    """A row for each filled cell of a wide table."""
    analysts = names.ids(pl.Series([table.header[column] for column in reading.analyst_columns]))
    return pl.concat(
        frame.filter(pl.col(f"given_estimate_{column}").is_not_null())
        .with_columns(
            analyst=pl.lit(analyst),
            **{
                name: pl.col(f"{name}_{column}")
                for name in ("estimate", "given_estimate", "sign_estimate")
            },
        )
        .select(pl.exclude(r"^.*estimate_\d+$"))
        for column, analyst in zip(reading.analyst_columns, analysts, strict=True)
    ).sort("row", maintain_order=True)


def _actuals(rows: Rows, frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    unreported = pl.col("given_actual").is_null()
    if reading.has_estimates:
        frame = frame.remove(unreported)
    frame = rows.skip(frame, unreported, "no actual yet")
    frame = demand(rows, frame, "actual", "a number")
    frame = demand_moment(rows, frame, "release")
    currency = pl.coalesce("actual_currency", "sign_actual", "reporting_currency", "currency")
    frame = frame.with_columns(currency=currency, utc_offset="release_offset")
    if reading.has_estimates:  # The actual is repeated on each analyst's row.
        same = [*PERIOD, "actual", "release_date"]
        frame = frame.group_by(same, maintain_order=True).agg(
            pl.col("part", "row", "line").first(),
            pl.col("release_time", "utc_offset").sort_by("release_time", nulls_last=True).first(),
            pl.col("currency").drop_nulls().mode().min(),
        )
    early = pl.col("release_date") > date.today()
    return rows.skip(frame, early, "an actual whose release date is still to come is no actual")


def _withdrawals(rows: Rows, frame: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    start = "stop_date" if "stop_date" in reading.roles else "exclusion_date"
    frame = demand(rows, frame, start, "a date")
    for role, kind in (
        ("exclusion_end", "a date"),
        ("estimate_date", "a date"),
        ("estimate", "a number"),
    ):
        frame = demand_readable(rows, frame, role, kind)
    nobody = pl.col("analyst").is_null() & pl.col("broker").is_null()
    frame = rows.reject(frame, nobody, "no analyst or broker")
    return frame.with_columns(withdrawn_from=start, withdrawn_until="exclusion_end")
