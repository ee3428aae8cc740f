"""Sheets of forecasts and of analysts."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from forecomb import clock
from forecomb.reporting.grouping import FEW
from forecomb.reporting.money import Money
from forecomb.reporting.sheet import (
    Row,
    Sheet,
    company_name,
    decimal,
    method_name,
    percent,
    series_name,
    sheet_of,
)
from forecomb.store.database import Database
from forecomb.store.reports import report

MOST_FORECASTS = 50  # On the dashboard; the report has them all.
IS_SUSPECT = pl.col("status").str.starts_with("suspect:")
_SERIES = ["ticker", "measure"]
_ALL = "--verbose, the report and the view latest_predictions have them all."


def standing(
    database: Database, as_of: date, methods: Collection[str] = (), tickers: Collection[str] = ()
) -> pl.DataFrame:
    """The open forecasts of these methods, or of auto if none is named."""
    wanted = {"methods": list(methods) or ["auto"], "tickers": list(tickers)}
    return report(database, "forecasts", as_of=as_of, replays=as_of < clock.today(), **wanted)


def upcoming(forecasts: pl.DataFrame, most: int | None, lister: str) -> list[Sheet]:
    """A sheet with the strongest calls first, then one of any suspect forecasts.

    Unless all rows are wanted, many suspect series are only counted: `lister` is their command.
    """
    title, sound, suspect = (
        "Upcoming forecasts",
        forecasts.remove(IS_SUSPECT),
        forecasts.filter(IS_SUSPECT),
    )
    if not sound.is_empty():
        first = _head(title, ranked(sound), most, "The {} largest predicted surprises of {:,}.")
    elif suspect.is_empty():
        note = "There is no forecast yet for a release to come. `forecomb forecast` makes them, "
        first = Sheet(title, [], [], f"{note}and names any series that it has to skip.")
    else:
        first = Sheet(title, [], [], "None that is not suspect.")
    if suspect.is_empty():
        return [first]
    title, series = "Suspect forecasts", suspect.n_unique(_SERIES)
    second = Sheet(title, [], [], f"There are {series:,} series: {lister} lists them.")
    if not most or series <= FEW:
        second = _head(title, suspect, most, "The first {} of {:,}.")
    advice = "Their data looks wrong, so they are not ranked. Check it with `forecomb explain`."
    return [first, replace(second, note=f"{advice} {second.note}".strip())]


def ranked(forecasts: pl.DataFrame) -> pl.DataFrame:
    """By the size of auto's surprise score, with each series' methods together.

    Only auto has a score. The series without one follow by their percentage, unless their
    consensus is under half of their usual size, for which the fitting unit stands.
    """
    comparable = 2 * pl.col("consensus").abs() >= pl.col("unit")
    sizes = pl.col("surprise_score"), pl.when(comparable).then("predicted_surprise")
    return forecasts.sort(
        *(size.abs().round(9).max().over(_SERIES) for size in sizes),
        *_SERIES,
        descending=[True, True, False, False],
        nulls_last=True,
        maintain_order=True,
    )


def _head(title: str, ordered: pl.DataFrame, most: int | None, cut: str) -> Sheet:
    """The first `most` rows. If some are left out, the note says so with the template `cut`."""
    shown = ordered.head(most or ordered.height)
    sheet = listed_forecasts(title, shown)
    if shown.height == ordered.height:
        return sheet
    note = f"{sheet.note} {cut.format(shown.height, ordered.height)} {_ALL}"
    return replace(sheet, note=note.strip())


def listed_forecasts(title: str, shown: pl.DataFrame) -> Sheet:
    columns = {
        "Ticker": series_name,
        "Company": company_name,
        "Period end": lambda row: row["period_end"],
        "Method": method_name,
        **FIGURES,
        "As of": lambda row: f"{row['as_of']}{' (replay)' if row['replay'] else ''}",
        "Status": lambda row: row["status"],
    }
    if not any(map(company_name, shown.iter_rows(named=True))):
        del columns["Company"]
    if (shown["method"] == "auto").all():
        del columns["Method"]
    if (shown["status"] == "ok").all():
        del columns["Status"]
    note = ""
    if shown.n_unique(["as_of", "replay"]) == 1:
        note = f"As of {columns.pop('As of')(shown.row(0, named=True))}. "
    published = shown["benchmark"] == "published"
    if published.n_unique() == 1:
        del columns["Kind"]
        which = "the published one" if published[0] else "our own mean of the estimates"
        note += f"The consensus is {which}."
    note = " ".join([note.strip(), *figure_notes(shown)]).strip()
    return sheet_of(title, shown.to_dicts(), columns, note).without_empty("Unit", "Score")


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


def probability(value: float | None) -> str:
    """A whole percentage, but never 0% or 100%, which would read as a certainty."""
    shown = percent(value, 0)
    return {"0%": "<1%", "100%": ">99%"}.get(shown, shown)


def interval(row: Row) -> str:
    if row["lower"] is None or row["upper"] is None:
        return ""
    return f"{figure('lower')(row)} to {figure('upper')(row)}"


def figure(name: str) -> Callable[[Row], str]:
    """The cell for one of a row's figures: a bare number, in the `unit` that its row shows."""
    return lambda row: Money.of(row).number(row[name])


def unit(row: Row) -> str:
    return Money.of(row).label


def surprise(row: Row) -> str:
    if row["forecast"] is not None and near_zero(row):
        return Money.of(row).number(row["forecast"] - row["consensus"], "+")
    return percent(row["predicted_surprise"], 2, "+")


def near_zero(row: Row) -> bool:
    """Whether the consensus is too near zero, beside the surprise or its interval, to divide by."""
    may_be_zero = row["lower"] is not None and row["lower"] <= 0 <= row["upper"]
    return may_be_zero or row["predicted_surprise"] is None or abs(row["predicted_surprise"]) >= 1


def _score(row: Row) -> str:
    """A suspect forecast has none, so that no sorting of a table can rank it."""
    score = None if row["status"].startswith("suspect:") else row["surprise_score"]
    return "" if score is None else f"{score:+z.2f}"


def figure_notes(shown: pl.DataFrame) -> list[str]:
    """What the columns Surprise and Score need said."""
    rows = shown.drop_nulls("forecast").to_dicts()
    applies = {
        "Score is the surprise over the series' typical one.": any(map(_score, rows)),
        "Where a percentage would mislead, the surprise is an amount.": any(map(near_zero, rows)),
    }
    return [sentence for sentence, holds in applies.items() if holds]


# The columns of every list of forecasts.
FIGURES: dict[str, Callable[[Row], Any]] = {
    "Unit": unit,
    "Consensus": figure("consensus"),
    "Kind": lambda row: "published" if row["benchmark"] == "published" else "own mean",
    "Forecast": figure("forecast"),
    "Surprise": surprise,
    "Score": _score,
    "P(beat)": lambda row: probability(row["p_beat"]),
    "90% interval": interval,
}
