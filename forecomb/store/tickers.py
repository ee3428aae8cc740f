"""From what a user types to the tickers that are stored."""

from collections.abc import Collection

from forecomb.errors import ForecombError, listed, suggest
from forecomb.store import market
from forecomb.store.database import Database


def known_tickers(database: Database, typed: Collection[str]) -> list[str]:
    """Each is a ticker or, failing that, the symbol or the name of one company."""
    if not typed:
        return []
    meanings = ticker_meanings(database)
    found: set[str] = set()
    for name in sorted({each.strip().upper() for each in typed}):
        if name not in meanings:
            raise ForecombError(f'Unknown ticker "{name}".', suggest(name, meanings))
        if len(meanings[name]) > 1:
            raise ForecombError(
                f'"{name}" has stood for more than one company.',
                f"Name one by its ticker: {listed(sorted(meanings[name]))}.",
            )
        found |= meanings[name]
    return sorted(found)


def ticker_meanings(database: Database) -> dict[str, set[str]]:
    """The tickers that each ticker, symbol or company's name stands for, all in upper case."""
    stored = set(market.series(database)["ticker"])
    meanings: dict[str, set[str]] = {}
    for ticker, *names in database.rows("SELECT ticker, symbol, name FROM known_companies"):
        for name in filter(None, names if ticker in stored else []):
            meanings.setdefault(name.upper(), set()).add(ticker)
    return meanings | {ticker: {ticker} for ticker in stored}
