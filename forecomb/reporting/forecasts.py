"""Sheets of forecasts and of analysts."""

import polars as pl

from forecomb.reporting.sheet import (
    Row,
    Sheet,
    amount,
    decimal,
    method_name,
    percent,
    series_name,
    sheet_of,
)


def upcoming(
    forecasts: pl.DataFrame, most: int | None = None, title: str = "Upcoming forecasts"
) -> Sheet:
    """The largest predicted surprises first."""
    if forecasts.is_empty():
        return Sheet(title, [], [], "There is no forecast yet. Run `forecomb forecast`.")
    size = pl.col("predicted_surprise").abs().round(9)
    ordered = forecasts.sort(size, "ticker", descending=[True, False], nulls_last=True)
    shown = ordered.head(most or ordered.height)
    columns = {
        "Ticker": series_name,
        "Period end": lambda row: row["period_end"],
        "Method": method_name,
        "Consensus": lambda row: amount(row["consensus"]),
        "Forecast": lambda row: amount(row["forecast"], row["consensus"]),
        "Surprise": lambda row: percent(row["predicted_surprise"], 2, "+"),
        "P(beat)": lambda row: _probability(row["p_beat"]),
        "90% interval": _interval,
        "As of": lambda row: f"{row['as_of']}{' (replay)' if row['replay'] else ''}",
        "Status": lambda row: row["status"],
    }
    if (shown["method"] == "auto").all():
        del columns["Method"]
    if (shown["status"] == "ok").all():
        del columns["Status"]
    note = ""
    if shown.n_unique(["as_of", "replay"]) == 1:
        note = f"As of {columns.pop('As of')(shown.row(0, named=True))}. "
    if shown.height < ordered.height:
        note += (
            f"The {shown.height} largest predicted surprises of {ordered.height:,}. "
            "The report and the views upcoming_forecasts and latest_predictions have them all."
        )
    return sheet_of(title, shown.to_dicts(), columns, note.strip())


def league(analysts: pl.DataFrame) -> Sheet:
    return sheet_of(
        "Analyst league table",
        analysts.to_dicts(),
        {
            "Analyst": lambda row: row["analyst"],
            "Rank": lambda row: row["place"],
            "Measure": lambda row: row["measure"],
            "Tickers": lambda row: row["tickers"],
            "Estimates": lambda row: f"{row['n']:,}",
            "Error against peers": lambda row: decimal(row["error_vs_peers"], 2),
            "Too high": lambda row: percent(row["share_too_high"], 0),
        },
        "An error below 1 is smaller than the peers' in the same periods. The rank pulls short "
        "records toward 1, and needs 8 estimates. The best 100 and the worst 20 are shown.",
    )


def _probability(value: float | None) -> str:
    """Never rounded to a certainty."""
    shown = percent(value, 0)
    return {"0%": "<1%", "100%": ">99%"}.get(shown, shown)


def _interval(row: Row) -> str:
    if row["lower"] is None or row["upper"] is None:
        return ""
    return f"{amount(row['lower'], row['consensus'])} to {amount(row['upper'], row['consensus'])}"
