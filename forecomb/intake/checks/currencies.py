"""Telling a stray value in a foreign currency from a series that moves to a new one."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from re import fullmatch
from typing import NamedTuple

import polars as pl

from forecomb.intake.rows import PERIOD, SERIES, Note, Rows

STALE_DAYS = 90  # An estimate this much older than a value says nothing of the value's currency.
_SHARED_SIGNS = {"$": r"...?D|MXN|.+\$", "¥": "JPY|CNY"}
_VERDICT = {"is_actual": pl.Boolean, "usual_currency": pl.String, "foreign": pl.Boolean}


class _Group(NamedTuple):
    """A period's estimates, or its actuals, in one currency. `day` is the date of the latest."""

    period_end: date
    currency: str
    is_actual: bool
    is_stored: bool
    n: int
    day: date


def with_currencies(
    rows: Rows, new: dict[str, pl.DataFrame], stored: pl.DataFrame
) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """Mark the new rows that are `foreign` to their period's `usual_currency`.

    Both they and the stored periods get `counted_in`, which keeps apart the sizes of a series that
    has changed its currency, and is empty for any other.
    """
    groups = _groups(new, stored)
    mixed = groups.filter(pl.col("currency").n_unique().over(SERIES) > 1).sort(groups.columns)
    if mixed.is_empty():
        unmarked = {
            "counted_in": pl.lit(""),
            "usual_currency": pl.col("currency"),
            "foreign": pl.lit(False),
        }
        frames = {kind: frame.with_columns(**unmarked) for kind, frame in new.items()}
        return frames, stored.with_columns(counted_in=pl.lit(""))

    verdicts, units = [], []
    for series, frame in mixed.group_by(SERIES, maintain_order=True):
        written = [_Group(*row) for row in frame.drop(SERIES).iter_rows()]
        coded = _with_codes(written)
        judged = [_judge(group, coded) for group in coded]
        accepted = [one for one, (_, foreign) in zip(coded, judged, strict=True) if not foreign]
        changed = len({group.currency for group in accepted}) > 1
        for group, code, (usual, foreign) in zip(written, coded, judged, strict=True):
            key = (*series, group.period_end)
            if not group.is_stored:
                verdicts.append((*key, group.currency, group.is_actual, usual, foreign))
            if changed:
                units += [(*key, group.currency, code.currency), (*key, None, usual)]
        rows.notes += _changes(str(series[0]), accepted)

    key_schema = dict(groups.select(*PERIOD, "currency").schema)
    marks = pl.DataFrame(verdicts, key_schema | _VERDICT, orient="row")
    counted = pl.DataFrame(units, key_schema | {"counted_in": pl.String}, orient="row")
    counted = counted.unique(list(key_schema), keep="first")

    def joined(frame: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
        on = list(key_schema)
        return frame.join(other, on=on, how="left", nulls_equal=True, maintain_order="left")

    filled = pl.col("counted_in").fill_null("")
    return {
        kind: joined(
            joined(frame, counted).with_columns(filled), marks.filter(is_actual=kind == "actuals")
        )
        for kind, frame in new.items()
    }, joined(stored, counted).with_columns(filled)


def _groups(new: dict[str, pl.DataFrame], stored: pl.DataFrame) -> pl.DataFrame:
    key = [*PERIOD, "currency"]
    counts = pl.col("analyst").n_unique().alias("estimates"), pl.col("estimate_date").max()
    estimates = new["estimates"].drop_nulls("currency").group_by(key).agg(counts)
    actuals = new["actuals"].drop_nulls("currency").group_by(key).agg(pl.col("release_date").min())
    several = pl.lit(2).alias("estimates"), pl.col("consensus_date").max().alias("estimate_date")
    consensus = new["consensus"].drop_nulls("currency").group_by(key).agg(several)
    estimates = pl.concat([estimates, consensus], how="vertical_relaxed")
    estimates = estimates.group_by(key).agg(
        pl.col("estimates").sum(), pl.col("estimate_date").max()
    )
    sources = [(estimates, False, False), (actuals, True, False)]
    sources += [(stored, False, True), (stored, True, True)]
    return pl.concat(
        frame.select(
            *key,
            is_actual=is_actual,
            is_stored=is_stored,
            n=(pl.lit(1) if is_actual else pl.col("estimates")).cast(pl.Int64),
            day="release_date" if is_actual else "estimate_date",
        ).drop_nulls()
        for frame, is_actual, is_stored in sources
    )


def _with_codes(groups: list[_Group]) -> list[_Group]:
    """A sign that several currencies share stands for the one of them that the series uses most."""
    codes = {
        sign: _commonest(group for group in groups if fullmatch(pattern, group.currency))
        for sign, pattern in _SHARED_SIGNS.items()
    }
    return [
        group._replace(currency=codes.get(group.currency) or group.currency) for group in groups
    ]


def _commonest(groups: Iterable[_Group]) -> str | None:
    counts: Counter[str] = Counter()
    for group in groups:
        counts[group.currency] += group.n
    return min(counts, key=lambda currency: (-counts[currency], currency), default=None)


def _judge(group: _Group, series: list[_Group]) -> tuple[str, bool]:
    """The currency that is usual for the group's period, and whether the group is a stray."""
    peers = [each for each in series if each.period_end == group.period_end]
    stored = _commonest(each for each in peers if each.is_stored and not each.is_actual)
    if group.is_actual:  # One that comes after its estimates is the newcomer.
        usual = stored or group.currency
    else:
        reports = [
            each for each in series if each.is_actual and each.period_end <= group.period_end
        ]
        latest = max(reports, key=lambda each: (each.period_end, each.is_stored), default=None)
        usual = latest.currency if latest else stored or _commonest(peers) or group.currency
    return usual, usual != group.currency and not _is_established(group, series)


def _is_established(group: _Group, series: list[_Group]) -> bool:
    """Whether more speaks for a currency than one value that its peers contradict."""
    own = [each for each in series if each.currency == group.currency]
    if any(each.is_stored or (each.is_actual and each != group) for each in own):
        return True
    rivals = defaultdict(list)
    for each in series:
        if each.currency != group.currency:
            rivals[each.period_end].append(each)
    unopposed = []
    for each in own:
        against = rivals[each.period_end]
        if any(rival.is_actual for rival in against) and not group.is_actual:
            continue
        all_stale = all((each.day - rival.day).days > STALE_DAYS for rival in against)
        if each.n > 1 or (against and all_stale):
            return True
        unopposed += [] if against else [each]
    whole_file = all(each.is_stored for against in rivals.values() for each in against)
    return len(unopposed) > (0 if whole_file else 1)


def _changes(ticker: str, accepted: list[_Group]) -> list[Note]:
    """A warning for each currency that the file brings to a series that has another."""
    known = {group.currency for group in accepted if group.is_stored} or {accepted[0].currency}
    firsts = {group.currency: group.period_end for group in reversed(accepted)}
    reason = "another currency in a series: followed, and never averaged with the first"
    return [
        Note("warning", reason, 1, f"{ticker} {first} in {currency}")
        for currency, first in firsts.items()
        if currency not in known
    ]
