"""What `forecomb explain` shows: a company's page, and the breakdown of a forecast."""

from dataclasses import replace

import polars as pl

from forecomb import clock
from forecomb.errors import ForecombError, suggest
from forecomb.fitting.registry import BUILT_IN
from forecomb.measures import standard_name
from forecomb.reporting import explanation, forecasts, health, scoreboard
from forecomb.reporting.calendar import BEHIND
from forecomb.reporting.company import company_sheets
from forecomb.reporting.outlook import read_outlooks
from forecomb.reporting.sheet import Row, Sheet, method_name, plain, series_name
from forecomb.store.database import Database
from forecomb.store.reports import report
from forecomb.store.tickers import known_tickers

EVERY_ROW = 10_000
_MORE = "--verbose has the breakdown."
_CLOSED = (
    "The period is released, or the series is off the calendar. Run `forecomb forecast` for the "
    "next one, or see `forecomb status`."
)


def company_page(database: Database, typed: str, measure: str | None, whole: bool) -> list[Sheet]:
    """The page of one measure or of all. If `whole`, each forecast's breakdown follows it."""
    latest = latest_forecasts(database, typed, "auto", None, measure)
    ticker, measures = latest[0]["ticker"], [each["measure"] for each in latest]
    history = report(database, "ticker_history", ticker=ticker)
    outlooks = read_outlooks(database, clock.today(), history, ticker)
    outlooks = [each for each in outlooks if each.next["measure"] in measures]
    sheets = company_sheets(outlooks) if outlooks else []
    still_open = [each.next["measure"] for each in outlooks]
    if closed := [each for each in latest if each["measure"] not in still_open]:
        listing = forecasts.listed_forecasts("No longer open", _frame(closed))
        sheets.append(_noting(listing, _CLOSED))
    skips = report(database, "ticker_skips", ticker=ticker, today=clock.today())
    if not measure and (rows := _reasons(skips.remove(pl.col("measure").is_in(still_open)))):
        sheets.append(Sheet("Not forecast", [], rows))
    if report(database, "unforecast_changes").item():
        sheets[0] = _noting(sheets[0], BEHIND)
    if whole:
        return sheets + [sheet for each in latest for sheet in breakdown(database, each)]
    return [*sheets[:-1], _noting(sheets[-1], _MORE)]


def breakdown(database: Database, prediction: Row) -> list[Sheet]:
    """Every part of one live forecast, every analyst behind it, and its method's record."""
    which = {"prediction_id": prediction["prediction_id"]}
    analysts = explanation.with_contributions(
        prediction, report(database, "explained_analysts", **which)
    )
    needs_records = any(
        each.needs_records for each in BUILT_IN if each.name == prediction["method"]
    )
    title = f"{series_name(prediction)} by {method_name(prediction)}"
    records = [
        scoreboard.figures(f"{name} record on this ticker", rows, scoreboard.ticker_note(rows))
        for name, rows in scoreboard.records(report(database, "ticker_record", **which))
    ]
    unscored = Sheet("Record on this ticker", [], [], "None yet: run `forecomb backtest`.")
    return [
        forecasts.listed_forecasts(title, _frame([prediction])),
        explanation.parts_sheet(prediction, analysts),
        explanation.analysts_sheet(prediction, analysts, needs_records),
        *explanation.screened_sheets(prediction, report(database, "screened", **which)),
        health.listing(
            "Left out", report(database, "absent_analysts", **which), "Nobody.", EVERY_ROW
        ),
        health.listing("Imputed", report(database, "imputed", **which), "Nothing.", EVERY_ROW),
        *(records or [unscored]),
    ]


def latest_forecasts(
    database: Database, ticker: str, method: str, discount: float | None, measure: str | None
) -> list[Row]:
    """A method's latest forecast of each measure, revenue first, at its lowest discount if none."""
    (ticker,) = known_tickers(database, [ticker])
    found = report(database, "latest_live", ticker=ticker, today=clock.today())
    if found.is_empty():
        skips = _reasons(report(database, "ticker_skips", ticker=ticker, today=clock.today()))
        why = " ".join(f"The last run skipped {label}: {reason}" for label, reason in skips)
        raise ForecombError(
            f"{ticker} has no live forecast. {why}".strip(),
            "Mend that, and run `forecomb forecast`." if why else "Run `forecomb forecast` first.",
        )
    wanted = {"measure": measure and standard_name(measure), "method": method, "discount": discount}
    for column, value in wanted.items():
        if value is not None:
            known = {str(each) for each in found[column].drop_nulls()}
            found = found.filter(pl.col(column) == value)
            if found.is_empty():
                raise ForecombError(
                    f'{ticker} has no live forecast with the {column} "{value}".',
                    suggest(str(value), known) if known else f"Leave out --{column}.",
                )
    return [*found.unique("measure", keep="first", maintain_order=True).iter_rows(named=True)]


def _reasons(skips: pl.DataFrame) -> list[list[str]]:
    """Each reason for a skip, after the measures that it holds for."""
    grouped = skips.group_by("reason", maintain_order=True).agg(pl.col("measure").str.join(", "))
    return [[plain(measures), f"{plain(reason)}."] for reason, measures in grouped.iter_rows()]


def _noting(sheet: Sheet, sentence: str) -> Sheet:
    return replace(sheet, note=f"{sheet.note} {sentence}".strip())


def _frame(predictions: list[Row]) -> pl.DataFrame:
    return pl.DataFrame(predictions, schema_overrides={"predicted_surprise": pl.Float64})
