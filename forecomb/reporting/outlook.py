"""What a company's page says of each of its measures, in the terminal and in the report."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from forecomb import clock
from forecomb.measures import Measure
from forecomb.reporting.calendar import expected
from forecomb.reporting.forecasts import probability
from forecomb.reporting.money import Money
from forecomb.reporting.reasons import gap_text
from forecomb.reporting.sheet import Row, percent, plain
from forecomb.reporting.years import disagreement
from forecomb.store.database import Database
from forecomb.store.reports import report

SURPRISES = 8
_FEW_CALLS = 20  # A rate from fewer calls would look surer than it is, so they are counted.
_SERIES = ["ticker", "measure"]


@dataclass(frozen=True)
class Outlook:
    """One series: auto's forecasts of its open periods, and its last releases, both by date.

    `calls` has auto's record at each strength of call, over all tickers of this measure.
    """

    periods: list[Row]
    releases: list[Row]
    calls: list[Row]

    @property
    def next(self) -> Row:
        return self.periods[0]

    @property
    def label(self) -> str:
        return plain(Measure.parse(self.next["measure"]).label)

    def when(self) -> str:
        """Such as "2026-12-26, in 2 days"."""
        if (days := self.next["days_off"]) is None:
            return "an unknown date"
        count = f"{abs(days):,} day{'s' * (abs(days) != 1)}"
        away = f"in {count}" if days > 0 else f"{count} late" if days else "today"
        return f"{expected(self.next)}, {away}"

    def record(self) -> str:
        """How often calls as sure as this one have been right, in the backtest and live."""
        forecast = self.next
        if forecast["status"] != "ok" or forecast["horizon"] > 1:
            return "The record of other calls does not apply to this forecast."
        if not self.calls:
            return "Nothing is scored yet: run `forecomb backtest`."
        beat = forecast["calls_beat"]
        sure = round(forecast["p_beat"] if beat else 1 - forecast["p_beat"], 9)
        alike = [
            row
            for row in self.calls
            if row["calls_beat"] == beat and row["strength_from"] <= sure < row["strength_to"]
        ]
        call = "a beat" if beat else "a miss"
        if not alike:
            return f"No call of {call} this strong has been scored."
        records = " and ".join(map(_right, alike))
        every = [row for row in self.calls if row["mode"] == alike[0]["mode"]]
        beats = sum(row["n"] * row["beat_rate"] for row in every) / sum(row["n"] for row in every)
        return (
            f"{call.capitalize()} at {alike[0]['strength']}: right {records}; "
            f"{beats:.0%} of all releases beat."
        )

    def surprises(self) -> list[str]:
        """The last surprises, oldest first. One on a consensus near zero is an amount."""
        shown = []
        for row in self.releases:
            if row["surprise"] is not None and abs(row["surprise"]) <= 1:
                shown.append(percent(row["surprise"], 1, "+"))
            else:
                money = Money.of({**self.next, "currency": row["currency"]})
                shown.append(money.figure(row["actual"] - row["consensus"], "+"))
        return shown

    def doubts(self) -> list[str]:
        """What a reader should know before trusting these forecasts."""
        later = [
            row for row in self.periods[1:] if row["status"] not in ("ok", self.next["status"])
        ]
        found = [f"{self.next['status']}."] * (self.next["status"] != "ok")
        for status in dict.fromkeys(row["status"] for row in later):
            ends = ", ".join(str(row["period_end"]) for row in later if row["status"] == status)
            found.append(f"For {ends}, {status}.")
        found += filter(None, map(disagreement, self.periods))
        return [plain(each) for each in found]


def figures(forecast: Row) -> dict[str, str]:
    """One forecast's figures, each with its currency and unit."""
    money = Money.of(forecast)
    return {
        "Period end": str(forecast["period_end"]),
        "Consensus": money.figure(forecast["consensus"]),
        "Forecast": money.figure(forecast["forecast"]),
        "Surprise": gap_text(forecast, forecast["forecast"] - forecast["consensus"]),
        "P(beat)": probability(forecast["p_beat"]),
        "90% interval": money.between(forecast["lower"], forecast["upper"]),
    }


def basis_note(outlooks: list[Outlook]) -> str:
    """When the forecasts were made, against which consensus, and what was set aside."""
    rows = [each.next for each in outlooks]
    made = "replays" if all(row["replay"] for row in rows) else "forecasts"
    published = [each.label for each in outlooks if each.next["benchmark"] == "published"]
    which = "the published one" if published else "our own mean of the estimates"
    if 0 < len(published) < len(rows):
        which += f" for {', '.join(published)}, and otherwise our own mean"
    note = f"Auto's {made} of {max(row['as_of'] for row in rows)}. The consensus is {which}."
    if count := sum(row["set_aside"] for row in rows):
        note += f" Screening set aside {count} estimate{'s' * (count != 1)}."
    return note


def read_outlooks(
    database: Database, as_of: date, history: pl.DataFrame, ticker: str | None = None
) -> list[Outlook]:
    """Those of one ticker or of all, with revenue first. `history` is that of `ticker_history`."""
    forecasts = report(
        database, "company_forecasts", as_of=as_of, replays=as_of < clock.today(), ticker=ticker
    )
    released = history.filter(kind="actual").group_by(_SERIES, maintain_order=True).tail(SURPRISES)
    releases = released.rows_by_key(_SERIES, named=True)
    calls = report(database, "call_records").rows_by_key("measure", named=True)
    return [
        Outlook([*periods], [*releases.get(series, [])], [*calls.get(series[1], [])])
        for series, periods in forecasts.rows_by_key(_SERIES, named=True, include_key=True).items()
    ]


def _right(row: Row) -> str:
    n = row["n"]
    share = f"{row['hit_rate']:.0%}" if n >= _FEW_CALLS else round(row["hit_rate"] * n)
    where = "live" if row["mode"] == "live" else "in the backtest"
    return f"{share} of {n:,} time{'s' * (n != 1)} {where}"
