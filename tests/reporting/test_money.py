"""Figures with their currency and unit."""

import pytest

from forecomb.reporting.money import Money


def money(consensus, currency=None, stated_unit=None, measure="revenue", forecast=None):
    return Money.of(locals())


@pytest.mark.parametrize(
    ("value", "about", "written", "label"),
    [
        (10_781.4, ("USD", 1e6), "USD 10.78 bn", "USD bn"),
        (10_781_400_000, ("USD", 1), "USD 10.78 bn", "USD bn"),
        (0.5342, ("EUR", 1e9), "EUR 534.2 m", "EUR m"),
        (-12_500, (None, 1e3, "ebit"), "-12.50 m", "m"),
        (11_200_000, ("JPY", 1e6), "JPY 11.20 tn", "JPY tn"),
        (10_781_400_000, ("USD",), "USD 10,781,400,000", "USD"),
        (10_781.4, (), "10,781", ""),
        (1.5234, ("USD", 1e6, "eps"), "USD 1.523", "USD"),
        (7_250.5, ("KRW", None, "eps-year"), "KRW 7,250.50", "KRW"),
        (0, ("USD", None, "eps"), "USD 0.000", "USD"),
    ],
)
def test_a_figure_shows_what_is_stated_and_guesses_nothing(value, about, written, label):
    assert money(value, *about).figure(value) == written
    assert money(value, *about).label == label


def test_the_figures_of_one_forecast_share_the_scale_of_its_consensus():
    written = money(1_004, "USD", 1e6)
    assert written.between(950, 1_100) == "USD 0.950 to 1.100 bn"
    assert written.number(12, "+") == "+0.012"
    assert written.figure(None) == written.between(None, 1) == ""
