"""A simulated market in each vendor's layout gives the forecasts of its tidy form, dates aside."""

import pytest

from tests.intake.vendor_forms import VENDOR_FORMS, facts

# These methods do not ask when an estimate was made.
METHODS = ["--methods", "median,bias-adjusted,inverse-variance,qp", "--discounts", "0"]
PREDICTIONS = """
SELECT mode, ticker, period_end, method, round(consensus, 6), round(forecast, 6) FROM predictions
WHERE method <> 'auto' ORDER BY ALL"""


def predictions(desk, files):
    desk.db.unlink(missing_ok=True)
    desk.load(*files, flags=["--measure", "revenue"])
    assert desk.sql("SELECT * FROM quarantined_rows") == []
    desk.ok("forecast", *METHODS)
    desk.ok("backtest", *METHODS)
    return desk.sql(PREDICTIONS)


@pytest.mark.slow
@pytest.mark.parametrize("form", VENDOR_FORMS)
def test_the_forecasts_are_those_of_the_tidy_form(desk, market, form):
    december = market.actuals.filter(market.actuals["period_end"].dt.month() == 12)
    files, tidy = VENDOR_FORMS[form](*facts(market, december["ticker"][0]))
    expected = predictions(desk, tidy)
    assert len({row[2] for row in expected}) > 3
    assert predictions(desk, files) == expected
