"""One company's market in each vendor's layout, beside the same facts in tidy tables.

`last` has each analyst's last estimate. `releases` has a row for each period, with its consensus
and, unless it is open, its actual. A form gives its files, and the tidy tables that they amount to.
"""

import json

import polars as pl

from tests.intake.workbooks import lseg_sheet, workbook

OPEN_RELEASE = "2026-02-15"


def facts(market, ticker):
    actuals = market.actuals.filter(ticker=ticker)
    last = (
        market.estimates.filter(ticker=ticker)
        .join(actuals, on=["ticker", "period_end"], how="left")
        .filter((pl.col("estimate_date") < pl.col("release_date")).fill_null(True))
        .sort("estimate_date", maintain_order=True)
        .unique(["period_end", "analyst"], keep="last")
        .sort("period_end", "analyst")
        .select(market.estimates.columns)
    )
    releases = last.group_by("ticker", "period_end", maintain_order=True).agg(
        consensus=pl.col("estimate").median().round(2), consensus_date=pl.col("estimate_date").max()
    )
    return last, releases.join(actuals, on=["ticker", "period_end"], how="left")


def _by_analyst(last, releases, column):
    wide = last.pivot("analyst", index="period_end", values=column)
    return releases.select("period_end").join(wide, on="period_end").drop("period_end").to_dict()


def _lseg_workspace(last, releases):
    sheet = lseg_sheet(
        [f"Q{(end.month + 2) // 3} {end:%b-%y}" for end in releases["period_end"]],
        _by_analyst(last, releases, "estimate").items(),
        {"Mean": releases["consensus"], "Actual": releases["actual"]},
        ticker=last["ticker"][0],
        exported=last["estimate_date"].max(),
    )
    return [workbook(a=sheet)], [last, releases]


def _bloomberg_history(last, releases):
    values, days = (_by_analyst(last, releases, each) for each in ("estimate", "estimate_date"))
    rows = [
        [last["ticker"][0]],
        ["Summary", "", "Median Survey", "Actual", "Economist"],
        ["Release Date", "Observation Date", "", "", "Firm"],
        *(
            [cell or "--" for cell in row] + [""]
            for row in releases["release_date", "period_end", "consensus", "actual"].rows()
        ),
    ]
    for analyst in values:
        pairs = [
            ("", analyst),
            ("As of", "A bank"),
            *zip(days[analyst], values[analyst], strict=True),
        ]
        for row, pair in zip(rows[1:], pairs, strict=True):
            row += ["--" if cell is None else cell for cell in pair]
    return [workbook(a=rows)], [last, releases]


def _bloomberg_surveys(last, releases):
    files = []
    for ticker, end, consensus, _, actual, release in releases.rows():
        rows = [
            [f"{ticker} Index"],
            ["Release Date", release or OPEN_RELEASE],
            ["Period", f"{end:%b}"],
            ["Actual", actual or ""],
            ["Median Estimate", consensus],
            ["Economist", "Firm", "Estimate", "As of"],
            *(
                [who, "", value, day]
                for _, _, who, value, day in last.filter(period_end=end).rows()
            ),
        ]
        cells = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
        files.append(f"<html><table><tr>{'</tr><tr>'.join(cells)}</tr></table></html>")
    return files, [last, releases]


def _estimize(last, releases):
    end = pl.col("period_end")
    rows = last.select(
        "ticker",
        fiscal_year=end.dt.year(),
        fiscal_quarter=end.dt.quarter(),
        revenue="estimate",
        analyst_id="analyst",
        created_at=pl.col("estimate_date").dt.strftime("%Y-%m-%dT12:00:00-05:00"),
    )
    actuals = releases.drop("consensus", "consensus_date")
    return [rows.write_json(), actuals], [last, actuals]


def _ibes_summary(last, releases):
    names = ["TICKER", "FPEDATS", "MEANEST", "STATPERS", "ACTUAL", "ANNDATS_ACT"]
    summary = releases.rename(dict(zip(releases.columns, names, strict=True)))
    return [summary.with_columns(MEASURE=pl.lit("SAL"), FPI=6), last], [last, releases]


def _lseg_api(last, releases):
    names = {"ticker": "Instrument", "period_end": "Period End Date", "release_date": "Date"}
    names |= {"actual": "Revenue - Actual", "consensus": "Revenue - Mean"}
    return [releases.drop("consensus_date").rename(names), last], [last, releases]


def _earnings_api(last, releases):
    rows = [
        {
            "symbol": ticker,
            "date": str(day or OPEN_RELEASE),
            "revenueActual": actual,
            "revenueEstimated": mean,
        }
        for ticker, _, mean, _, actual, day in releases.reverse().rows()
    ]
    return [json.dumps(rows), last], [last, releases]


def _periods_across(last, releases):
    across = last.pivot(
        "period_end", index=["ticker", "analyst", "estimate_date"], values="estimate"
    )
    return [across, releases], [last, releases]


VENDOR_FORMS = {
    "lseg workspace": _lseg_workspace,
    "bloomberg history": _bloomberg_history,
    "bloomberg surveys": _bloomberg_surveys,
    "estimize": _estimize,
    "ibes summary": _ibes_summary,
    "lseg api": _lseg_api,
    "earnings api": _earnings_api,
    "periods across": _periods_across,
}
