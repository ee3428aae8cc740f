"""Vega-Lite charts. The report draws them in the browser; the dashboard gets them as images."""

import textwrap
from typing import Any

import polars as pl

Chart = dict[str, Any]
_INK, _BLUE, _ORANGE, _GREEN, _GREY = "#1f2933", "#1f5fbf", "#d9730d", "#2e8b6a", "#9aa5b1"
_RED = "#c92a2a"
_COLOURS = {
    "auto": _BLUE,
    "always-beat": _GREY,
    "bias-adjusted": _ORANGE,
    "qp": _GREEN,
    "bayes": "#8e5bb5",
    "bayes-scaled": "#1a9cb0",
    "hit": "#b5485d",
}
_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "title": {"anchor": "start", "fontSize": 14, "color": _INK, "offset": 10}
    | {"subtitleColor": "#52606d"},
    "axis": {"gridColor": "#eceff2", "labelColor": "#52606d", "titleColor": "#52606d"}
    | {"titleFontWeight": "normal", "labelFontSize": 11, "domainColor": "#cbd2d9"},
    "legend": {"orient": "bottom", "title": None, "labelFontSize": 11, "columns": 4},
}
_TIGHT = {"zero": False, "nice": False, "padding": 18}
_PERIOD = {
    "field": "period_end",
    "type": "ordinal",
    "title": "Period end",
    "axis": {"labelOverlap": True, "labelAngle": -45, "labelExpr": "slice(datum.value, 0, 7)"},
}


def png(chart: Chart) -> bytes:
    import vl_convert

    return vl_convert.vegalite_to_png(chart | {"width": 640}, scale=1.25)


def rates_over_time(years: pl.DataFrame, record: str, about: str) -> list[Chart]:
    """Charts by year of the hit rate, the win rate and the MAE ratio.

    The last is always shown because a win rate alone misleads: a tiny step the right way wins.
    """
    years = years.filter(pl.col("method").is_in(["auto", "always-beat", "bias-adjusted", "qp"]))
    charts = []
    for field, title, level, format in (
        ("hit_rate", "hit rate", 0.5, ".0%"),
        ("win_rate", "win rate", 0.5, ".0%"),
        ("mae_ratio", "error over the consensus's", 1, ".2f"),
    ):
        rows = years.drop_nulls(field).select("year", "method", "n", field)
        year = {"field": "year", "type": "ordinal", "title": "Year of release"}
        lines = _layer(
            {"type": "line", "point": True},
            x=year | {"axis": {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 6}},
            y=_quantity(field, None, format, scale={"zero": False}),
            color=_by_method(rows),
            tooltip=[{"field": "method"}, {"field": "n"}, {"field": field, "format": format}],
        )
        chart = _chart(f"{record} {title}", [_level(level), lines], rows.to_dicts())
        charts.append(_subtitled(chart, about))
    return charts


def calibration(bins: pl.DataFrame, record: str, about: str) -> Chart:
    unit = {"domain": [0, 1]}
    diagonal = _layer(
        {"type": "line", "color": _GREY, "strokeDash": [4, 4]},
        x={"field": "p", "type": "quantitative"},
        y={"field": "p", "type": "quantitative"},
    ) | {"data": {"values": [{"p": 0}, {"p": 1}]}}
    points = _layer(
        {"type": "circle", "opacity": 0.8},
        x=_quantity("mean_p_beat", "Stated probability of a beat", ".0%", scale=unit),
        y=_quantity("beat_rate", "Share that beat", ".0%", scale=unit),
        size={"field": "n", "type": "quantitative", "legend": None, "scale": {"range": [15, 350]}},
        color=_by_method(bins),
        tooltip=[{"field": "method"}, {"field": "n"}, {"field": "beat_rate", "format": ".0%"}],
    )
    rows = bins.select("method", "n", "mean_p_beat", "beat_rate").to_dicts()
    chart = _chart(f"{record} calibration (area is cases)", [diagonal, points], rows)
    return _subtitled(chart, about)


def quarter() -> Chart:
    """The chart of the quarter so far. The report's script adds the data."""
    kinds = {
        "forecast": (_BLUE, "circle"),
        "replayed forecast": (_BLUE, "diamond"),
        "consensus": (_INK, "square"),
        "estimate": (_GREEN, "circle"),
        "revised or dropped": ("#c3cbd4", "circle"),
        "newer than the forecast": (_ORANGE, "circle"),
        "set aside": (_RED, "cross"),
    }
    kind = {
        "field": "kind",
        "type": "nominal",
        "legend": {"columns": {"expr": "width < 500 ? 2 : 7"}},
    }
    colours, shapes = zip(*kinds.values(), strict=True)
    colour = kind | {"scale": {"domain": list(kinds), "range": list(colours)}}
    shape = kind | {"scale": {"domain": list(kinds), "range": list(shapes)}}
    day = {
        "field": "day",
        "type": "temporal",
        "title": None,
        "scale": {"type": "utc", "padding": 12},
        "axis": {"format": "%d %b", "tickCount": {"expr": "width / 110"}, "grid": False},
    }
    value = _quantity("value", None, ",~r", scale=_TIGHT)

    def only(test: str, mark: dict[str, Any], **encoding: Any) -> Chart:
        return _layer(mark, **{"x": day, "y": value} | encoding) | {"transform": [{"filter": test}]}

    ours, steps = "datum.ours", {"interpolate": "step-after"}
    band = {"y": value | {"field": "lower"}, "y2": {"field": "upper"}}
    point = {"type": "point", "filled": True, "size": 55, "opacity": 0.9}
    layers = [
        only(ours, {"type": "area", "color": _BLUE, "opacity": 0.12} | steps, **band),
        only(
            f"{ours} && datum.carried", {"type": "rule", "color": _BLUE, "strokeWidth": 2}, **band
        ),
        only("datum.kind == 'consensus'", {"type": "line", "color": _INK} | steps),
        only(ours, {"type": "line", "color": _BLUE, "strokeWidth": 2.5} | steps),
        only("!datum.carried", point, color=colour, shape=shape, tooltip={"field": "tip"}),
        _off_scale(day, value, ",.4~r", "!datum.carried"),
    ]
    chart = _chart("The quarter so far, with auto's 90% interval", layers, [])
    return chart | {"height": 340, "transform": _within_edges("value", "lower", "upper")}


def waterfall() -> Chart:
    """From the consensus to the forecast, for the rows of `chart_data.waterfalls`."""
    kinds = {"consensus": _INK, "up": _GREEN, "down": _ORANGE, "forecast": _BLUE}
    scale = {"domain": list(kinds), "range": list(kinds.values())}
    colour = {"field": "kind", "scale": scale, "legend": None}
    # A label has two lines, so that a phone has room for the bars.
    labels = {"labelExpr": "split(datum.value, '\\n')", "labelOffset": -6, "labelLimit": 170}
    axis = labels | {"labelColor": _INK, "ticks": False, "domain": False, "labelPadding": 8}
    step = {"field": "label", "sort": None, "title": None, "axis": axis}
    end = _quantity("end", None, ",~r", scale=_TIGHT)
    end["axis"] |= {"tickCount": {"expr": "width / 80"}}
    total = {"transform": [{"filter": "datum.kind == 'consensus' || datum.kind == 'forecast'"}]}
    layers = [
        _layer({"type": "rule", "strokeDash": [3, 3], "opacity": 0.6}, x=end, color=colour) | total,
        _layer({"type": "bar", "size": 18}, x=end, x2={"field": "start"}, y=step, color=colour),
        _layer({"type": "circle", "size": 150, "opacity": 1}, x=end, y=step, color=colour) | total,
    ]
    label = {"calculate": "datum.step + '\\n' + datum.amount", "as": "label"}
    chart = _chart("From the consensus to the forecast", layers, [])
    return chart | {"height": 340, "transform": [label]}


def fan() -> Chart:
    """Actuals, then forecasts in their interval, for the rows of `chart_data.fans`."""
    kinds = {"actual": _INK, "consensus": _GREY, "forecast": _BLUE}
    colour = {"field": "kind", "scale": {"domain": list(kinds), "range": list(kinds.values())}}
    value, tip = _quantity("value", None, ",~r", scale=_TIGHT), {"field": "tip"}

    def layer(mark: dict[str, Any], *transform: dict[str, Any], **encoding: Any) -> Chart:
        return _layer(mark, **{"x": _PERIOD, "y": value} | encoding) | {"transform": [*transform]}

    # The fan and the forecasts' line start from the last actual.
    ahead: list[dict[str, Any]] = [
        {"window": [{"op": "lead", "field": "kind", "as": "next"}]},
        {"filter": "datum.kind == 'forecast' || datum.next == 'forecast'"},
        *(
            {"calculate": f"isValid(datum.{end}) ? datum.{end} : datum.value", "as": end}
            for end in ("lower", "upper")
        ),
    ]
    band = {"y": value | {"field": "lower"}, "y2": {"field": "upper"}}
    consensus = {"y": value | {"field": "consensus"}, "color": {"datum": "consensus"}}
    layers = [
        layer({"type": "area", "color": _BLUE, "opacity": 0.14}, *ahead, **band),
        layer({"type": "line", "color": _INK}, {"filter": "datum.kind == 'actual'"}),
        layer({"type": "line", "color": _BLUE, "strokeWidth": 2.5}, *ahead),
        layer({"type": "tick", "orient": "horizontal", "size": 16, "thickness": 3}, **consensus),
        layer({"type": "circle", "size": 50, "opacity": 1}, color=colour, tooltip=tip),
        _off_scale(_PERIOD, value, ",.4~r"),
    ]
    chart = _chart("The periods ahead, with 90% intervals", layers, [])
    edges = _within_edges("value", "consensus", "lower", "upper")
    return chart | {"height": 340, "transform": edges}


def ticker_charts() -> dict[str, Chart]:
    """Charts without data, which the report fills for the chosen ticker."""
    kinds = {"actual": _GREY, "backtest": _BLUE, "live": _ORANGE, "replay": _GREEN}
    kind = {"field": "kind", "scale": {"domain": list(kinds), "range": list(kinds.values())}}
    surprise = _quantity("surprise", "Against the consensus", "+.1%")
    whole = {"field": "whole", "title": "surprise", "format": "+.2%"}
    tip = [{"field": "period_end"}, {"field": "kind"}, whole]
    actual = {"transform": [{"filter": "datum.kind == 'actual'"}]}
    ours = {"transform": [{"filter": "datum.kind != 'actual'"}]}
    history = [
        _layer({"type": "bar"}, x=_PERIOD, y=surprise, color=kind, tooltip=tip) | actual,
        _layer(
            {"type": "rule", "opacity": 0.45},
            x=_PERIOD,
            y={"field": "lower", "type": "quantitative"},
            y2={"field": "upper"},
            color=kind,
        )
        | ours,
        _layer({"type": "circle", "opacity": 1}, x=_PERIOD, y=surprise, color=kind, tooltip=tip)
        | ours,
        _off_scale(_PERIOD, surprise, "+,.0%", "datum.kind != 'backtest'"),
    ]
    weights = _layer(
        {"type": "rect", "stroke": "white"},
        x=_PERIOD,
        y={
            "field": "analyst",
            "title": None,
            "sort": {"field": "weight", "op": "sum", "order": "descending"},
        },
        color={
            "field": "weight",
            "type": "quantitative",
            "scale": {"scheme": "blues", "zero": True},
        }
        | {"legend": {"format": ".0%", "gradientLength": 120}},
        tooltip=[
            {"field": "analyst"},
            {"field": "period_end"},
            {"field": "weight", "format": ".1%"},
        ],
    )
    curves = {"prior": _GREY} | {name: _COLOURS[name] for name in ("bayes", "bayes-scaled")}
    density = _layer(
        {"type": "line", "interpolate": "monotone"},
        x=_quantity("discount", "Lambda", ".1f"),
        y=_quantity("density", "Density", ".0f"),
        color={"field": "kind", "scale": {"domain": list(curves), "range": list(curves.values())}},
    )
    return {
        "history": _chart("Surprises, and auto's 90% intervals", history, [])
        | {"transform": _within_edges("surprise", "lower", "upper")},
        "weights": _chart("Auto's weights on its ten main analysts", [weights], []),
        "posterior": _chart("Lambda's latest posterior, over its prior", [density], []),
    }


def _within_edges(main: str, *others: str) -> list[dict[str, Any]]:
    """Draw the fields within `chart_data.with_edges`. The main one's true value is `whole`."""
    within = "isValid(datum.{0}) ? clamp(datum.{0}, datum.floor, datum.ceiling) : null"
    clamped = [{"calculate": within.format(field), "as": field} for field in (main, *others)]
    return [{"calculate": f"datum.{main}", "as": "whole"}, *clamped]


def _off_scale(x: Chart, y: Chart, format: str, only: str = "true") -> Chart:
    """Write its true value beyond each point that `_within_edges` has moved."""
    moved = f"{only} && datum.whole != datum.{y['field']}"
    text = f"{moved} ? format(datum.whole, '{format}') : ''"
    outward = {"expr": "datum.whole > datum.ceiling ? -10 : 11"}
    mark = {"type": "text", "dy": outward, "fontSize": 11, "color": _RED}
    layer = _layer(mark, x=x, y=y, text={"field": "text"})
    return layer | {"transform": [{"calculate": text, "as": "text"}]}


def _chart(title: str, layers: list[Chart], rows: list[dict[str, Any]]) -> Chart:
    return {
        "title": title,
        "width": "container",
        "height": 280,
        "autosize": {"type": "fit", "contains": "padding"},
        "config": _CONFIG,
        "data": {"values": rows},
        "layer": layers,
    }


def _subtitled(chart: Chart, subtitle: str) -> Chart:
    lines = textwrap.wrap(subtitle, 50)  # Vega does not wrap, and a phone is about this wide.
    return chart | {"title": {"text": chart["title"], "subtitle": lines}}


def _layer(mark: dict[str, Any], **encoding: Any) -> Chart:
    return {"mark": mark, "encoding": encoding}


def _level(value: float) -> Chart:
    rule = _layer(
        {"type": "rule", "color": _INK, "strokeDash": [4, 4], "opacity": 0.4}, y={"datum": value}
    )
    return rule | {"data": {"values": [{}]}}


def _quantity(field: str, title: str | None, format: str, **more: Any) -> dict[str, Any]:
    return {
        "field": field,
        "type": "quantitative",
        "title": title,
        "axis": {"format": format},
    } | more


def _by_method(rows: pl.DataFrame) -> dict[str, Any]:
    present = {name: colour for name, colour in _COLOURS.items() if name in rows["method"]}
    return {"field": "method", "scale": {"domain": list(present), "range": list(present.values())}}
