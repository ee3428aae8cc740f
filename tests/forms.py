"""One market, written in the forms that users have."""

import gzip
import zipfile

import polars as pl
import xlsxwriter


def as_ibes_detail(estimates, actuals, date_format="%Y%m%d"):
    number = pl.col("analyst").str.slice(1).cast(pl.Int32) + 1
    return estimates.join(actuals, on=["ticker", "period_end"], how="left").select(
        TICKER="ticker",
        OFTIC=pl.lit("OTHER"),
        CNAME=pl.format("{} HOLDINGS, INC", "ticker"),
        ACTDATS=pl.col("estimate_date").dt.offset_by("1d").dt.strftime(date_format),
        ESTIMATOR=number % 97 + 1,
        ANALYS=number.cast(pl.String).str.zfill(6),
        FPI=6 + (pl.col("period_end") - pl.col("estimate_date")).dt.total_days().clip(0) // 91,
        MEASURE=pl.lit("SAL"),
        VALUE="estimate",
        CURR=pl.lit(None, pl.String),
        FPEDATS=pl.col("period_end").dt.strftime(date_format),
        REVDATS=pl.col("period_end").dt.offset_by("120d").dt.strftime(date_format),
        ANNDATS=pl.col("estimate_date").dt.strftime(date_format),
        ANNTIMS=pl.lit("9:30:00"),
        ACTUAL="actual",
        ANNDATS_ACT=pl.col("release_date").dt.strftime(date_format),
        ANNTIMS_ACT=pl.when(pl.col("actual").is_not_null()).then(pl.lit("16:05:00")),
        CURR_ACT=pl.when(pl.col("actual").is_not_null()).then(pl.lit("USD")),
        REPORT_CURR=pl.lit("USD"),
    )


def with_annual_rows(detail):
    """Years share FPEDATS with their fourth quarter, and are four times as large."""
    return pl.concat(
        [
            detail,
            detail.head(200).with_columns(pl.col("VALUE", "ACTUAL") * 4, FPI=pl.lit(1, pl.Int64)),
        ]
    )


def as_ibes_actuals(actuals):
    quarters = actuals.select(
        ticker="ticker",
        measure=pl.lit("SAL"),
        pdicity=pl.lit("QTR"),
        pends="period_end",
        value="actual",
        anndats="release_date",
    )
    return pl.concat([quarters.with_columns(pl.col("value") * 4, pdicity=pl.lit("ANN")), quarters])


def as_wide(estimates):
    return estimates.pivot(
        "analyst", index=["ticker", "period_end", "estimate_date"], values="estimate"
    )


def _both(write, suffix="csv"):
    def form(folder, estimates, actuals):
        for name, frame in (("estimates", estimates), ("actuals", actuals)):
            write(frame, folder / f"{name}.{suffix}")

    return form


def _text(frame, numbers=lambda value: f"{value:.2f}", dates="%Y-%m-%d"):
    return frame.with_columns(
        pl.col(pl.Float64).map_elements(numbers, return_dtype=pl.String),
        pl.col(pl.Date).dt.strftime(dates),
    )


def _german(frame, path):
    swap = str.maketrans(",.", ".,")
    text = _text(frame, lambda value: f"{value:,.2f} €".translate(swap), "%d.%m.%Y")
    path.write_bytes(text.write_csv(separator=";", line_terminator="\r\n").encode("cp1252"))


def _american(frame, path):
    path.write_text(_text(frame, lambda value: f"${value:,.2f}", "%m/%d/%Y").write_csv())


def _messy(frame, path):
    synonyms = {"ticker": " Symbol", "period_end": "Fiscal Period End", "estimate": "Forecast ($m)"}
    synonyms |= {"estimate_date": "DATE ", "release_date": "Report Date", "actual": "Reported"}
    odd = pl.int_range(pl.len()) % 2 == 1
    frame = frame.with_columns(
        ticker=pl.when(odd)
        .then(" " + pl.col("ticker").str.to_lowercase() + " ")
        .otherwise("ticker")
    )
    header, *lines = frame.reverse().rename(synonyms, strict=False).write_csv().splitlines()
    body = [
        "Revenue, by quarter",
        "",
        header,
        *lines[:5],
        ",,,",
        header,
        *lines[5:],
        "",
        "Source: the desk",
    ]
    path.write_text("\n".join(body), encoding="utf-8-sig")


def _workbook(folder, estimates, actuals):
    with xlsxwriter.Workbook(folder / "book.xlsx") as book:
        book.add_worksheet("Cover").write(0, 0, "Quarterly revenue estimates")
        as_wide(estimates).write_excel(book, "Estimates", position="B3")
        actuals.write_excel(book, "Actuals")


def _zip(folder, estimates, actuals):
    with zipfile.ZipFile(folder / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/estimates.csv", estimates.write_csv())
        archive.writestr("data/actuals.csv", actuals.write_csv())
        archive.writestr("README.txt", "Two files.")


def _wide(folder, estimates, actuals):
    wide = as_wide(estimates).join(actuals, on=["ticker", "period_end"], how="left")
    wide.with_columns(Consensus=1.0).write_csv(folder / "wide.csv", null_value="#N/A")


def _ibes_csv(folder, estimates, actuals):
    with_annual_rows(as_ibes_detail(estimates, actuals)).write_csv(
        folder / "det.csv", null_value="NA"
    )


def _ibes_tab(folder, estimates, actuals):
    detail = as_ibes_detail(estimates, actuals, "%d%b%Y").drop(
        "ACTUAL", "ANNDATS_ACT", "ANNTIMS_ACT"
    )
    detail = detail.with_columns(pl.col("ANNDATS", "FPEDATS").str.to_uppercase(), ANNTIMS=34200)
    detail.rename(str.lower).write_csv(folder / "det.txt", separator="\t")
    as_ibes_actuals(actuals).write_csv(folder / "act.txt", separator="\t")


def _ibes_parquet(folder, estimates, actuals):
    detail = with_annual_rows(as_ibes_detail(estimates, actuals))
    detail.with_columns(
        pl.col("ANALYS", "ESTIMATOR", "FPI", "ANNDATS", "FPEDATS").cast(pl.Float64),
        pl.col("ANNDATS_ACT").str.to_datetime("%Y%m%d"),
        pl.col("ANNTIMS").str.to_time("%H:%M:%S"),
    ).write_parquet(folder / "det.parquet")


def _serial_dates(frame, path):
    frame.with_columns(pl.col(pl.Date).cast(pl.Int32) + 25569).write_csv(path)


FORMS = {
    "tidy": _both(lambda frame, path: frame.write_csv(path)),
    "parquet": _both(lambda frame, path: frame.write_parquet(path), "parquet"),
    "json lines": _both(lambda frame, path: frame.write_ndjson(path), "jsonl"),
    "xlsx": _both(lambda frame, path: frame.write_excel(path), "xlsx"),
    "gzip": _both(
        lambda frame, path: path.write_bytes(gzip.compress(frame.write_csv().encode())), "csv.gz"
    ),
    "utf-16 tabs": _both(
        lambda frame, path: path.write_bytes(frame.write_csv(separator="\t").encode("utf-16")),
        "tsv",
    ),
    "german": _both(_german),
    "american": _both(_american),
    "messy": _both(_messy),
    "excel serial dates": _both(_serial_dates),
    "zip": _zip,
    "wide": _wide,
    "wide workbook": _workbook,
    "ibes csv": _ibes_csv,
    "ibes tabs": _ibes_tab,
    "ibes parquet": _ibes_parquet,
}
