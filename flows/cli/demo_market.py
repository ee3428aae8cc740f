"""The demo's simulated market. Only its dates depend on the day that it is made."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from forecomb.simulator import simulate

ESTIMATES, ACTUALS = "simulated-estimates.csv", "simulated-actuals.csv"
CALENDAR = "simulated-calendar.csv"
QUARTERS, OPEN_QUARTERS = 24, 4
ANNOUNCED_WITHIN = 8  # Days. The later releases are left for forecomb to estimate.
# Each fictional company, and the days to its next release: some are near, and some just reported.
COMPANIES = {
    "Alder Foods": 2,
    "Birch Freight": 47,
    "Elm Software": 1,
    "Damson Steel": 85,
    "Cedar Optics": 5,
    "Fir Retail": 33,
    "Gorse Energy": 10,
    "Hazel Medical": 80,
    "Ivy Telecom": 20,
    "Juniper Air": 8,
    "Kapok Textiles": 62,
    "Larch Motors": 83,
}
IN_THE_NEWS = "Elm Software"
IN_EUROS = ["Cedar Optics", "Juniper Air"]
_PERIOD = ["ticker", "period_end"]


def write_market(folder: Path, today: date) -> None:
    market = simulate(len(COMPANIES), QUARTERS + OPEN_QUARTERS, horizons=OPEN_QUARTERS)
    periods = _redated(market.actuals, today)
    day = _on_a_weekday(pl.col("estimate_date") + pl.col("shift"))
    estimates = (
        market.estimates.join(periods, on=_PERIOD, maintain_order="left")
        .with_columns(period_end="new_end", estimate_date=day)
        .filter(pl.col("estimate_date") < pl.col("new_release"))
        .select(market.estimates.columns)
    )
    periods = periods.with_columns(period_end="new_end", release_date="new_release")
    coming = periods.filter(pl.col("release_date") > today).group_by("ticker").first()
    released = periods.filter(pl.col("release_date") <= today)
    estimates = _with_news(estimates.filter(pl.col("estimate_date") <= today), coming, today)
    estimates = estimates.unique(
        [*_PERIOD, "analyst", "estimate_date"], keep="last", maintain_order=True
    )
    actuals = released.select(*market.actuals.columns, "company")

    usual = _usual_levels(estimates, coming)
    rng = np.random.default_rng(0)
    estimates = _with_eps(estimates, "estimate", usual, rng.normal(0, 0.012, estimates.height))
    # The companies' margins tend to be a little better than analysts expect.
    actuals = _with_eps(actuals, "actual", usual, rng.normal(0.015, 0.025, actuals.height))
    estimates.write_csv(folder / ESTIMATES)
    actuals.write_csv(folder / ACTUALS)
    soon = coming.filter(pl.col("days_to_release") <= ANNOUNCED_WITHIN).sort("ticker")
    soon.select(*_PERIOD, "release_date").write_csv(folder / CALENDAR)


def _on_a_weekday(day: pl.Expr) -> pl.Expr:
    return day.dt.add_business_days(0, roll="forward")


def _redated(actuals: pl.DataFrame, today: date) -> pl.DataFrame:
    """Move each company's history so that its last `OPEN_QUARTERS` releases are still to come."""
    companies = pl.DataFrame(
        {
            "ticker": actuals["ticker"].unique().sort(),
            "company": list(COMPANIES),
            "days_to_release": list(COMPANIES.values()),
        }
    )
    coming = pl.lit(today) + pl.duration(days="days_to_release")
    shift = coming - pl.col("release_date").get(QUARTERS).over("ticker")
    quarters_back = QUARTERS - pl.int_range(pl.len()).over("ticker")
    month = (coming - timedelta(18)).dt.month_start()
    end = month.dt.offset_by(pl.format("{}mo", -3 * quarters_back)) - timedelta(1)
    release = _on_a_weekday(pl.col("release_date") + shift)
    return actuals.join(companies, on="ticker", maintain_order="left").with_columns(
        shift=shift, new_end=end, new_release=release
    )


def _with_news(estimates: pl.DataFrame, coming: pl.DataFrame, today: date) -> pl.DataFrame:
    """Five analysts cut one company's estimates this week, and a sixth is ten times too high."""
    latest = (
        estimates.join(coming.filter(company=IN_THE_NEWS), on=_PERIOD, how="semi")
        .sort("estimate_date", "analyst")
        .unique("analyst", keep="last", maintain_order=True)
    )
    factors, days_ago = [0.975, 0.97, 0.98, 0.972, 0.978, 10], [4, 4, 3, 3, 2, 2]
    news = latest.head(len(factors)).with_columns(
        estimate=(pl.col("estimate").median() * pl.Series(factors)).round(2),
        estimate_date=pl.Series([today - timedelta(days) for days in days_ago]),
    )
    return pl.concat([estimates, news])


def _usual_levels(estimates: pl.DataFrame, companies: pl.DataFrame) -> pl.DataFrame:
    """Each period's expected revenue, the EPS that goes with it, and its currency."""
    revenue = pl.col("revenue")
    eps = (0.9 + 0.17 * pl.col("ticker").rank("dense")) * revenue / revenue.median().over("ticker")
    currency = (
        pl.when(pl.col("company").is_in(IN_EUROS)).then(pl.lit("EUR")).otherwise(pl.lit("USD"))
    )
    return (
        estimates.group_by(_PERIOD)
        .agg(revenue=pl.col("estimate").median())
        .join(companies.select("ticker", currency=currency), on="ticker")
        .with_columns(eps=eps)
    )


def _with_eps(
    revenues: pl.DataFrame, value: str, usual: pl.DataFrame, margins: np.ndarray
) -> pl.DataFrame:
    """The rows of revenue, in millions, and a row of EPS for each.

    EPS moves a little more than revenue does, and by its row's share in `margins` besides.
    """
    rows = revenues.join(usual, on=_PERIOD, maintain_order="left")
    eps = pl.col("eps") * (pl.col(value) / pl.col("revenue")) ** 1.3 * (1 + pl.Series(margins))
    revenue_rows = rows.with_columns(measure=pl.lit("revenue"), unit=pl.lit("millions"))
    eps_rows = rows.with_columns(eps.round(2).alias(value), measure=pl.lit("eps"), unit=None)
    return pl.concat([revenue_rows, eps_rows]).drop("revenue", "eps")
