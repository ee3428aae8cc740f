"""Vendors' exports of any size, written from plain values."""

import io

import xlsxwriter


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(
        file, {"default_date_format": "yyyy-mm-dd", "in_memory": True}
    ) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, cells in enumerate(rows):
                sheet.write_row(at, 0, cells)
    return file.getvalue()


def lseg_sheet(
    periods,
    brokers,
    summary,
    *,
    ticker="ZORB.O",
    measure="Revenue",
    unit="USD Millions",
    exported="18-Dec-2024",
    report="-",
):
    """Estimate Details. `brokers` is pairs of a name and its figures, and `summary` is by label."""

    def shown(figures):
        return ["-" if figure is None else figure for figure in figures]

    return [
        ["", f"{ticker} | Estimate Details | Single Measure/Multi-Periods", exported],
        ["", "Next Earning Report", report],
        [],
        ["", "Measure", measure],
        [f"{measure.upper()} - Consolidated {unit}"],
        ["", "", "", "", *periods],
        *(["", "", label, "", *shown(figures)] for label, figures in summary.items()),
        [f"{measure.upper()} Estimate Details"],
        ["", "Contributor", "Current Analyst", "Earnings Accuracy", *periods],
        *(["", name, "Analyst, One", "-", *shown(figures)] for name, figures in brokers),
    ]
