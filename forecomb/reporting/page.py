"""The report: one HTML file that needs no network."""

import re
from dataclasses import dataclass
from typing import Any

import polars as pl
import vl_convert
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from forecomb import clock
from forecomb.reporting import charts
from forecomb.reporting.charts import Chart
from forecomb.reporting.sheet import Sheet, series_name
from forecomb.version import VERSION

_EXPORT = "window.vegaEmbed = vegaEmbed;"
# The value at which a heat map is white, and the distance from it (better is positive) at which
# its colour is full.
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
    banner: str,
    warnings: list[str],
    upcoming: list[Sheet],
    records: list[RecordSection],
    league: Sheet,
    by_ticker: dict[str, pl.DataFrame],
) -> str:
    """`by_ticker` has the data of each of `charts.ticker_charts`, with ticker and measure."""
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
            "charts": [chart for record in records for chart in record.charts],
            "templates": charts.ticker_charts(),
            "tickers": _by_series(by_ticker),
        },
    )


def _heat(field: str, cell: str) -> str:
    """A cell's class: `good0` to `good5`, or `bad0` to `bad5`."""
    middle, reach = _HEAT[field]
    strength = (float(cell) - middle) / reach if cell else 0.0
    return f"{'good' if strength > 0 else 'bad'}{min(round(5 * abs(strength)), 5)}"


def _by_series(frames: dict[str, pl.DataFrame]) -> list[tuple[str, dict[str, Any]]]:
    """Column-wise, which keeps the file small at hundreds of tickers."""
    series: dict[str, dict[str, Any]] = {}
    for chart, frame in frames.items():
        rounded = frame.with_columns(pl.col(pl.Float64).round(5))
        for rows in rounded.partition_by("ticker", "measure", maintain_order=True):
            columns = rows.drop("ticker", "measure").to_dict(as_series=False)
            series.setdefault(series_name(rows.row(0, named=True)), {})[chart] = columns
    return sorted(series.items())
