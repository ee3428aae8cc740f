"""The HTML report, in a browser."""

import polars as pl
import pytest

from tests.support import ESTIMATES, HOSTILE, wait_for


def tooltip(page, marks):
    """Empty while the page is still scrolling to its charts, or drawing them."""
    page.mouse.move(0, 0)
    page.locator(marks).first.hover(force=True)
    return "".join(page.locator("#vg-tooltip-element.visible").all_text_contents())


def test_the_report_works_offline_wide_and_narrow_and_keeps_names_as_text(desk, market, page):
    renamed = pl.col("ticker").replace("SIM0002", HOSTILE)
    desk.load(
        market.estimates.with_columns(renamed, analyst=pl.col("analyst") + HOSTILE),
        market.actuals.with_columns(renamed, company=pl.format("Maker of {}", renamed)),
    )
    desk.ok("forecast")
    desk.ok("backtest")
    desk.ok("report", "-o", "report.html")
    page.goto((desk.folder / "report.html").as_uri())
    page.wait_for_function("document.querySelectorAll('.charts svg').length === 10")
    assert page.locator("main > section").first.get_attribute("id") == "upcoming"
    days = page.locator("#upcoming tbody td:nth-child(3)").all_text_contents()
    in_order = desk.sql("SELECT expected_release FROM upcoming_forecasts ORDER BY 1")
    assert days == [f"{day} est." for (day,) in in_order]
    assert page.locator("table.heat").count() == 3
    hit_rate = desk.one("SELECT hit_rate FROM scoreboard WHERE method = 'auto'")
    assert f"{hit_rate:.1%}" in page.locator("#backtest tr.strong").first.inner_text()

    column = page.locator("#upcoming th").all_text_contents().index("P(beat)")
    chances = page.locator(f"#upcoming tbody td:nth-child({column + 1})")
    chances.first.evaluate("cell => cell.textContent = '>99%'")
    page.locator("#upcoming th", has_text="P(beat)").click()
    assert chances.first.text_content() == ">99%"

    page.fill("#filter", "onerror")
    (row,) = page.locator("#upcoming tbody tr:visible").all()
    assert row.locator("td").first.text_content() == HOSTILE.upper()
    row.click()
    assert page.input_value("#ticker") == HOSTILE.upper()
    assert "Maker of <img" in page.locator("#ticker option:checked").text_content()
    estimates = market.estimates.filter(ticker="SIM0002")
    drawn = estimates.filter(pl.col("period_end") == pl.col("period_end").max()).height + 2
    points = "#quarter .role-mark.mark-symbol path"  # With the consensus and the forecast.
    page.wait_for_function(f"document.querySelectorAll('{points}').length === {drawn}")
    for marks in (points, "#weights svg .mark-rect path"):
        wait_for(lambda marks=marks: HOSTILE in tooltip(page, marks), 30)
    assert page.locator("img, table a").count() == 0

    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= 380")
    forecast = desk.one("SELECT forecast FROM upcoming_forecasts WHERE ticker LIKE '%ONERROR%'")
    column = page.locator("#upcoming th").all_text_contents().index("Forecast")
    for figure in (row.locator("td").nth(column), page.locator("article dd").first):
        assert float(figure.text_content().replace(",", "")) == pytest.approx(forecast, rel=1e-4)
        box = figure.bounding_box()
        assert box["x"] + box["width"] <= 380
    assert HOSTILE.upper() in page.text_content("#company")
    assert page.problems == []


def test_a_report_before_anything_is_fitted_says_so_and_labels_simulated_data(desk, page):
    desk.ok("ingest", desk.write(ESTIMATES + "A,2024-03-31,a,1,2024-03-01", "simulated.csv"))
    page.goto(f"file://{desk.ok('report').strip()}")
    assert "There is no forecast yet" in page.inner_text("main")
    assert "Simulated data" in page.inner_text("header")
    assert page.problems == []
