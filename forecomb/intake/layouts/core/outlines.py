"""What a sheet has for the eye: remarks between its rows, and blanks for the cell above."""

from dataclasses import replace

import polars as pl

from forecomb.intake.formats.table import Table

_KEYS = ("ticker", "measure", "year", "period_end", "broker", "analyst")
_DATES = ("estimate_date", "consensus_date", "date")
_FOLLOWERS = (*_DATES, "release_date", "currency", "company", "periodicity", "unit")
LEAST_BLANK_SHARE = 0.25


def remarks(table: Table, roles: dict[str, int]) -> pl.Series:
    """Rows that are not data: a lone sentence or comment, a total, or the header again."""
    if not all(kind == pl.String for kind in table.cells.dtypes[:-2]):
        return pl.repeat(False, table.cells.height, eager=True)
    first = table.text(0).fill_null("")
    rest = [table.column(column) == "" for column in range(1, len(table.header))]
    alone = pl.all_horizontal(True, *rest)
    marked = list(roles.values())[:2]
    repeated = pl.all_horizontal(
        bool(marked), *(table.text(each) == table.header[each] for each in marked)
    )
    period = roles.get("period_end", 0)
    total = first.str.contains("(?i)^(grand )?totals?:?$") & (
        (table.column(period) == "") | (period == 0)
    )
    sentence = first.str.contains(r"^#|^\D.*[ :]") & ~first.str.contains(r"[,;\t|].*[,;\t|].*\d")
    return pl.select(((alone & sentence) | repeated | total).fill_null(False)).to_series()


def without_rows(table: Table, dropped: pl.Series) -> Table:
    return replace(table, cells=table.cells.filter(~dropped)) if dropped.any() else table


def filled_down(table: Table, roles: dict[str, int]) -> Table:
    """Fill the blanks of key columns that give each value once, at the top of its rows.

    A blank in any other column is a missing value, and so is one that would repeat a row.
    """
    keys = sorted({roles[role] for role in _KEYS if role in roles})
    keys = [at for at in keys if table.column(at).dtype == pl.String]
    outlines: dict[int, pl.Series] = {}
    starts = pl.repeat(False, table.cells.height, eager=True)
    for column in keys:
        if (table.column(column) == "").sum() >= max(LEAST_BLANK_SHARE * table.cells.height, 1):
            text = table.text(column)
            repeats = (text == text.forward_fill().shift()) & ~starts
            if not repeats.any() and text[0] is not None:
                outlines[column] = text.is_null() & ~starts
                starts |= text.is_not_null()
    for role in _FOLLOWERS:
        if outlines and role in roles and table.column(roles[role]).dtype == pl.String:
            blank = table.text(roles[role]).is_null()
            if any(blank.equals(other) for other in outlines.values()):
                outlines[roles[role]] = blank
    if not outlines:
        return table
    cells = table.cells.with_columns(
        pl.when(blank).then(table.text(at).forward_fill()).otherwise(pl.nth(at)).alias(str(at))
        for at, blank in outlines.items()
    )
    told_by = (*_KEYS, *_DATES, *([] if "period_end" in roles else ["release_date"]))
    identity = cells.select({str(roles[role]) for role in told_by if role in roles})
    # One analyst twice is a revision; many rows twice are blanks that stand for nothing.
    touched = pl.select(pl.any_horizontal(*outlines.values())).to_series()
    again = identity.select(~pl.struct(pl.all()).is_first_distinct()).to_series() & touched
    if 2 * again.sum() > touched.sum():
        return table
    reason = "blank cells were read as the one above: " + ", ".join(
        f'"{table.header[at]}"' for at in outlines
    )
    return replace(table, cells=cells, warnings=[*table.warnings, reason])
