"""Brokers whom a vendor does not name, and who are known only by their place in one file."""

import re

import polars as pl

from forecomb.intake.rows import PERIOD, Rows

_NAME = r"^Undisclosed (\d+) \(.*\)$"


def unnamed(place: int, ticker: str, measure: str) -> str:
    """The name holds within one series, so that no track record joins two strangers."""
    return f"Undisclosed {place} ({ticker.upper()} {measure.lower()})"


def match_unnamed(rows: Rows, stored: pl.DataFrame) -> None:
    """A later export may list them in another order. Know each again by its past estimates."""
    old = stored.filter(pl.col("unnamed").list.len() > 0)
    if old.is_empty():
        return
    old = old.select(*PERIOD, "unnamed").explode("unnamed", empty_as_null=False).unnest("unnamed")
    new = rows.good["estimates"].filter(pl.col("analyst").str.contains(_NAME))
    same = pl.col("analyst") == pl.col("known_as")
    votes = (
        new.join(old, on=[*PERIOD, "estimate"])
        .group_by("analyst", "known_as")
        .len()
        .sort("len", same, "analyst", "known_as", descending=True)
    )
    names: dict[str, str] = {}
    for analyst, known_as, _ in votes.iter_rows():
        if analyst not in names and known_as not in names.values():
            names[analyst] = known_as
    taken = {*new["analyst"], *old["known_as"]}
    for analyst in sorted(set(new["analyst"]) & set(names.values()) - set(names)):
        numbered = (re.sub(r"\d+", str(n), analyst, count=1) for n in range(1, len(taken) + 2))
        names[analyst] = next(name for name in numbered if name not in taken)
        taken.add(names[analyst])
    rows.good["estimates"] = rows.good["estimates"].with_columns(pl.col("analyst").replace(names))
