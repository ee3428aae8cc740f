"""Small inputs that the tests of intake share."""

import polars as pl

ROW = "ACME,2024-03-31,ann,100.5,2024-04-02\n"


def column_of(desk, column, cells, *flags):
    """Load one row for each cell, and return what the column became."""
    row = {
        "ticker": "ACME",
        "period_end": "2024-03-31",
        "estimate": "100",
        "estimate_date": "2024-04-02",
    }
    frame = pl.DataFrame(
        row | {"measure": "eps", "analyst": [f"a{at}" for at in range(len(cells))], column: cells}
    )
    desk.load(frame, flags=flags)
    return [value for (value,) in desk.sql(f"SELECT {column} FROM estimates ORDER BY line")]
