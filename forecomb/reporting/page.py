"""The report: one HTML file that needs no network."""

import base64
import json
import re
import zlib
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl
import vl_convert
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from forecomb import clock
from forecomb.measures import REVENUE
from forecomb.reporting import charts
from forecomb.reporting.charts import Chart
from forecomb.reporting.money import Money
from forecomb.reporting.outlook import Outlook, basis_note, figures
from forecomb.reporting.reasons import why
from forecomb.reporting.sheet import Sheet, company_name, plain, series_name
from forecomb.version import VERSION

_EXPORT = "window.vegaEmbed = vegaEmbed;"
# For each heat map: the value that is white, and the change from it that gets the full good colour.
_HEAT = {"hit_rate": (50.0, 45.0), "win_rate": (50.0, 45.0), "mae_ratio": (1.0, -0.6)}


@dataclass(frozen=True)
class RecordSection:
    """All that the report shows of the live, the replayed or the backtested predictions."""

    name: str
    headlines: list[dict[str, Any]]  # Auto's row on each of its boards.
    sheets: list[Sheet]
    charts: list[Chart]
    heat_maps: dict[str, Sheet]


def render(
    *,
    as_of: date,
    banner: str,
    warnings: list[str],
    upcoming: list[Sheet],
    records: list[RecordSection],
    league: Sheet,
    by_ticker: dict[str, pl.DataFrame],
    outlooks: list[Outlook],
    companies: pl.DataFrame,
) -> str:
    """The page. `by_ticker` has each ticker chart's data, with columns ticker and measure."""
    environment = Environment(
        loader=PackageLoader("forecomb.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": str}
    vega = re.sub(r"(?i)<(?=/script|!--)", r"\\x3c", vl_convert.javascript_bundle(_EXPORT))
    return environment.get_template("report.html").render(
        today=clock.today(),
        version=VERSION,
        banner=banner,
        warnings=warnings,
        upcoming=upcoming,
        records=records,
        league=league,
        heat=_heat,
        vega=Markup(vega),
        data={
            "day": as_of,
            "charts": [chart for record in records for chart in record.charts],
            "templates": {
                "waterfall": charts.waterfall(),
                "fan": charts.fan(),
                "quarter": charts.quarter(),
            }
            | charts.ticker_charts(),
            "tickers": _by_series(by_ticker, outlooks, companies),
        },
    )


def _heat(field: str, cell: str) -> str:
    """A cell's class: `good0` to `good5`, or `bad0` to `bad5`."""
    middle, reach = _HEAT[field]
    strength = (float(cell) - middle) / reach if cell else 0.0
    return f"{'good' if strength > 0 else 'bad'}{min(round(5 * abs(strength)), 5)}"


def _by_series(
    frames: dict[str, pl.DataFrame], outlooks: list[Outlook], companies: pl.DataFrame
) -> list[tuple[str, dict[str, str]]]:
    """Compress each series' chart data separately, so a browser unpacks only what it shows."""
    charts_of: dict[tuple[str, str], list[str]] = {}
    for chart, frame in frames.items():
        rounded = frame.with_columns(pl.col(pl.Float64).round_sig_figs(6))
        columns = rounded.group_by("ticker", "measure").agg(pl.all())
        texts = columns.select(
            "ticker",
            "measure",
            text=pl.struct(pl.exclude("ticker", "measure")).struct.json_encode(),
        )
        for ticker, measure, text in texts.iter_rows():
            charts_of.setdefault((ticker, measure), []).append(f'"{chart}":{text}')
    for outlook in outlooks:
        own = charts_of[outlook.next["ticker"], outlook.next["measure"]]
        own.append(f'"card":{json.dumps(_card(outlook))}')
    names = {row["ticker"]: company_name(row) for row in companies.iter_rows(named=True)}
    series = []
    for (ticker, measure), parts in sorted(charts_of.items(), key=_revenue_first):
        name = series_name({"ticker": ticker, "measure": measure})
        packed = base64.b64encode(zlib.compress(f"{{{','.join(parts)}}}".encode())).decode()
        about = {"ticker": plain(ticker), "company": plain(names.get(ticker))}
        series.append((plain(name), about | {"charts": packed}))
    return series


def _revenue_first(item: tuple[tuple[str, str], Any]) -> tuple[Any, ...]:
    ticker, measure = item[0]
    return ticker, measure != str(REVENUE), measure


def _card(outlook: Outlook) -> dict[str, Any]:
    """The text of one measure's part of a company's page. The script only puts it in place."""
    forecast, money = outlook.next, Money.of(outlook.next)
    beats = [row["actual"] > row["consensus"] for row in outlook.releases]
    ends = [str(row["period_end"]) for row in outlook.releases]
    return {
        "text": figures(forecast)
        | {
            "label": outlook.label,
            "when": outlook.when(),
            "why": plain(why(forecast)),
            "record": outlook.record(),
            "doubts": " ".join(outlook.doubts()),
            "basis": basis_note([outlook]),
        },
        "surprises": list(zip(outlook.surprises(), beats, ends, strict=True)),
        "later": [figures(row) for row in outlook.periods[1:]],
        "money": {"label": money.label, "factor": money.factor},
    }
