"""Which of auto's calls have flipped or become strong since they were last noted."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl

from forecomb.errors import listed
from forecomb.reporting.forecasts import probability
from forecomb.reporting.grouping import FEW, command
from forecomb.reporting.money import Money
from forecomb.reporting.sheet import Row, company_name, plain, series_name
from forecomb.reporting.watchlist import read_watchlist
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.store.reports import report

# Surprise scores. A call that hovers at one threshold would be announced day after day, so it must
# go some way past the consensus to flip, and fall well back before it can become strong again.
FLIPPED, STRONG, NO_LONGER_STRONG = 0.1, 1.0, 0.5
_IN_PAYLOAD = ["ticker", "measure", "change", "calls_beat", "strong", "consensus", "forecast"]
_IN_PAYLOAD += ["surprise_score", "p_beat", "currency", "prediction_id"]


def to_note(database: Database, settings: Settings, as_of: date) -> pl.DataFrame:
    """The watchlist's calls that are new or have changed. Those with a `change` are to be sent."""
    watchlist = read_watchlist(database, settings.watchlist)
    return changed(watchlist.keep(report(database, "calls", as_of=as_of)))


def changed(calls: pl.DataFrame) -> pl.DataFrame:
    """`called_beat` and `was_strong` are as last noted. The second is null for a new period."""
    called_beat, was_strong = pl.col("called_beat"), pl.col("was_strong").fill_null(False)
    strength = pl.when("calls_beat").then("surprise_score").otherwise(-pl.col("surprise_score"))
    held = pl.col("calls_beat") == called_beat
    flipped = ~held & (strength >= FLIPPED)
    strong = (strength >= STRONG) | (held & was_strong & (strength >= NO_LONGER_STRONG))
    change = (
        pl.when(flipped).then(pl.lit("flipped")).when(strong & ~was_strong).then(pl.lit("strong"))
    )
    now = calls.with_columns(calls_beat=called_beat ^ flipped, strong=strong, change=change)
    return now.filter(
        pl.col("change").is_not_null() | pl.col("strong").ne_missing(pl.col("was_strong"))
    )


def message(call: Row) -> str:
    money, company = Money.of(call), company_name(call)
    outcome = "a beat" if call["calls_beat"] else "a miss"
    news = f"the call of {outcome} is strong"
    if call["change"] == "flipped":
        news = f"the call has flipped to {outcome}" + ", and is strong" * call["strong"]
    return plain(
        f"{series_name(call)}{company and ', '}{company}, period to {call['period_end']}: {news}. "
        f"The forecast is {money.figure(call['forecast'])} against a consensus of "
        f"{money.figure(call['consensus'])}, and P(beat) is {probability(call['p_beat'])}."
    )


def summary(calls: Sequence[Row], settings: Settings, as_of: date) -> str:
    if len(calls) <= FEW:
        return "\n".join(map(message, calls))
    lister = command(settings, f"list signal-changed --as-of {as_of}")
    names = listed(map(series_name, calls[:FEW]))
    return f"{len(calls):,} calls flipped or became strong, such as {names}: {lister} lists them."


def payload(call: Row) -> dict[str, Any]:
    """For an event, in JSON's types."""
    dates = {name: call[name] and str(call[name]) for name in ("period_end", "expected_release")}
    figures = {name: call[name] for name in _IN_PAYLOAD} | {"unit": call["stated_unit"]}
    return {"message": message(call), **figures, **dates}
