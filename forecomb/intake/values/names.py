"""Tickers, ids, measures and currencies, each written one way."""

import polars as pl

REVENUE = "revenue"
_EMPTY = ["#N/A", "#NA", "#N/A N/A", "N/A", "<NA>", "-", "--", "---", "\u2013", "\u2014", "."]
_EMPTY_UNLESS_A_NAME = ["NA", "N.A.", "NAN", "NAT", "NULL", "NONE", "\\N"]
_REVENUE_NAMES = ["sal", "sales", "rev", "revenues", "total revenue", "net sales"]


def blank_to_null(text: pl.Series, *, is_name: bool = False) -> pl.Series:
    """Null for the ways of writing "nothing". NA is a ticker, and None could be a surname."""
    markers = _EMPTY if is_name else _EMPTY + _EMPTY_UNLESS_A_NAME
    return pl.select(pl.when(~text.str.to_uppercase().is_in(markers)).then(text)).to_series()


def tickers(text: pl.Series) -> pl.Series:
    return blank_to_null(_tidy(text), is_name=True).str.to_uppercase()


def ids(text: pl.Series) -> pl.Series:
    """7985, 007985 and 7985.0 are one id."""
    text = _tidy(text)
    named = blank_to_null(text, is_name=True).replace(["NA", "NaN", "nan", "NULL"], None)
    return named.str.replace(r"^0*(\d+?)(\.0*)?$", "${1}")


def measures(text: pl.Series) -> pl.Series:
    return blank_to_null(_tidy(text)).str.to_lowercase().replace(_REVENUE_NAMES, REVENUE)


def currencies(text: pl.Series) -> pl.Series:
    signs = {"€": "EUR", "£": "GBP", "US$": "USD", "₹": "INR", "₩": "KRW"}
    return blank_to_null(text).str.to_uppercase().replace(signs)


def _tidy(text: pl.Series) -> pl.Series:
    """Without Excel's ="0012" guard, doubled spaces or decomposed accents."""
    unguarded = text.str.replace(r'^="(.*)"$', "${1}")
    return unguarded.str.replace_all(r"\s+", " ").str.normalize("NFC")
