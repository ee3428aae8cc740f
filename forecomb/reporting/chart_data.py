"""The rows behind a company's charts. Every frame has the columns ticker and measure."""

from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from forecomb.reporting import charts
from forecomb.reporting.charts import Chart
from forecomb.reporting.money import Money
from forecomb.reporting.outlook import SURPRISES, Outlook, figures
from forecomb.reporting.reasons import gap_text, reasons

_SERIES = ["ticker", "measure"]
_REACH = 1.5  # How many times the usual values' spread a chart extends beyond them.


def with_edges(rows: pl.DataFrame, value: str, always: pl.Expr | None = None) -> pl.DataFrame:
    """Add each series' `floor` and `ceiling`, at which its chart draws a wild value.

    The rows that match `always` stay inside, with their intervals.
    """
    low, high = pl.col(value).quantile(0.15, "higher"), pl.col(value).quantile(0.85, "lower")
    low, high = pl.min_horizontal(low, high), pl.max_horizontal(low, high)
    widths = pl.col("upper") - pl.col("lower")
    # With fewer than three intervals, the median one may be the wild one.
    spread = pl.max_horizontal(high - low, pl.when(widths.count() >= 3).then(widths.median()))
    reach = _REACH * pl.when(spread > 0).then(spread).otherwise(pl.col(value).abs().max())
    floor, ceiling = low - reach, high + reach
    if always is not None:
        floor = pl.min_horizontal(floor, pl.coalesce("lower", value).filter(always).min())
        ceiling = pl.max_horizontal(ceiling, pl.coalesce("upper", value).filter(always).max())
    return rows.with_columns(floor=floor.over(_SERIES), ceiling=ceiling.over(_SERIES))


def waterfalls(outlooks: Iterable[Outlook]) -> pl.DataFrame:
    """The consensus, a step for each reason, and the forecast, each from `start` to `end`."""
    schema = dict.fromkeys([*_SERIES, "step", "amount", "kind"], pl.String)
    rows = [row for each in outlooks for row in _waterfall(each)]
    return pl.DataFrame(rows, schema | dict.fromkeys(["start", "end"], pl.Float64), orient="row")


def fans(outlooks: Iterable[Outlook]) -> pl.DataFrame:
    """The last actuals and the forecasts of the open periods, in the next forecast's `Money`."""
    schema: dict[str, Any] = dict.fromkeys([*_SERIES, "period_end", "kind", "tip"], pl.String)
    schema |= dict.fromkeys(["value", "consensus", "lower", "upper"], pl.Float64)
    rows = [row for each in outlooks for row in _fan(each)]
    points = pl.DataFrame(rows, schema | {"trusted": pl.Boolean}, orient="row")
    return with_edges(points, "value", always=pl.col("trusted")).drop("trusted")


def fan_chart(ahead: pl.DataFrame, actuals: pl.DataFrame) -> Chart:
    """One series' fan chart, whole, from its rows of `forecasts_ahead` and `first_actuals`."""
    periods = ahead.rename({"unit": "stated_unit"}).sort("period_end").to_dicts()
    released = actuals.sort("period_end").tail(SURPRISES).to_dicts()
    outlook, chart = Outlook([*periods], [*released], []), charts.fan()
    about = Money.of(outlook.next).heading(f"{outlook.next['ticker']} {outlook.label}")
    return chart | {
        "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
        "title": {"text": chart["title"], "subtitle": about},
        "width": 600,
        "data": {"values": fans([outlook]).to_dicts()},
    }


def _waterfall(outlook: Outlook) -> Iterator[tuple[Any, ...]]:
    forecast, money = outlook.next, Money.of(outlook.next)
    series = forecast["ticker"], forecast["measure"]
    level = forecast["consensus"] * money.factor
    yield *series, "Consensus", money.figure(forecast["consensus"]), "consensus", level, level
    for reason, amount in reasons(forecast).items():
        start, level = level, level + amount * money.factor
        step = reason.removeprefix("the ").capitalize()
        yield (
            *series,
            step,
            gap_text(forecast, amount),
            "up" if amount > 0 else "down",
            start,
            level,
        )
    yield *series, "Forecast", money.figure(forecast["forecast"]), "forecast", level, level


def _fan(outlook: Outlook) -> Iterator[tuple[Any, ...]]:
    first, money = outlook.next, Money.of(outlook.next)
    series = first["ticker"], first["measure"]

    def scaled(*values: float | None) -> list[float | None]:
        return [None if each is None else each * money.factor for each in values]

    def comparable(row: Any) -> bool:
        return None in (row["currency"], first["currency"]) or row["currency"] == first["currency"]

    for row in filter(comparable, outlook.releases):
        end, actual = str(row["period_end"]), row["actual"]
        tip = f"{end} · actual: {money.figure(actual)}"
        yield *series, end, "actual", tip, *scaled(actual, row.get("consensus"), None, None), False
    for row in filter(comparable, outlook.periods):
        tip = " · ".join(f"{name}: {figure}" for name, figure in figures(row).items() if figure)
        values = scaled(row["forecast"], row["consensus"], row["lower"], row["upper"])
        yield *series, str(row["period_end"]), "forecast", tip, *values, not row["suspect_reason"]
