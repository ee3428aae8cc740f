"""A first look at a file, before it is checked: is a series in quite another unit?"""

from collections.abc import Mapping

import numpy as np
import polars as pl

from forecomb.store.database import Database
from forecomb.store.history.kinds import FIGURES, KINDS
from forecomb.store.history.ratios import Pairs

_SCHEMA = {"ticker": pl.String, "measure": pl.String, "ratio": pl.Float64}


def far_ratios(database: Database, incoming: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """The series whose values are one `ratio` times those known, and over twice or under half."""
    selects = []
    with database.read() as connection:
        for name in FIGURES:
            if name in incoming and incoming[name].height:
                kind = KINDS[name]
                key = ["ticker", "measure", "period_end", kind.day, *kind.key]
                connection.register(f"file_{name}", incoming[name][[*key, kind.value]].to_arrow())
                same = " AND ".join(f"f.{each} IS NOT DISTINCT FROM k.{each}" for each in key)
                selects.append(
                    f"""SELECT k.ticker, k.measure, k.{kind.value} AS old, f.{kind.value} AS new
                    FROM file_{name} AS f JOIN known_{name} AS k ON {same}"""
                )
        if not selects:
            return pl.DataFrame(schema=_SCHEMA)
        far = connection.execute(
            f"""SELECT ticker, measure, list(old), list(new) FROM ({" UNION ALL ".join(selects)})
            WHERE abs(new) NOT BETWEEN abs(old) / 2 AND abs(old) * 2
            GROUP BY ticker, measure HAVING count(*) > 1"""
        ).fetchall()
    found = [
        (ticker, measure, ratio)
        for ticker, measure, old, new in far
        if (ratio := Pairs(np.array(old), np.array(new)).shared_ratio())
    ]
    return pl.DataFrame(found, _SCHEMA, orient="row")
