"""A desk with one source, whose parts each test scripts."""

import json

import pytest

from forecomb.settings import Settings
from forecomb.sources import kinds
from forecomb.sources.base import Part
from forecomb.steps.pull import pull_source
from forecomb.store import loads
from forecomb.store.database import Database
from tests.support import ESTIMATES


def part(ticker, **estimates):
    rows = [f"{ticker},2026-12-31,{who},{value},2026-12-01\n" for who, value in estimates.items()]
    return Part(ticker, (ESTIMATES + "".join(rows)).encode(), ticker)


class Upstream:
    def __init__(self, desk, monkeypatch):
        self.desk, self.database, self.script = desk, Database(Settings()), []
        monkeypatch.setattr(kinds, "fetch", self._fetch)
        self.set()

    def set(self, **keys):
        keys = {"url": "https://vendor.test/{ticker}?from={since}", "tickers": ["A", "B"]} | keys
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        self.desk.write("\n".join(["[sources.vendor]", *lines]), "forecomb.toml")

    def _fetch(self, source, request):
        self.request = request
        request.secrets.expand(source.url)
        for each in self.script:
            if isinstance(each, BaseException):
                raise each
            yield each

    def pull(self, *script, **options):
        """The status and the load of a pull that gets these parts, or this error."""
        self.script = script
        self.summary = pull_source(self.database, "vendor", Settings(), **options).summary
        return self.database.rows("SELECT status, load_id FROM source_pulls")[-1]

    def retract(self, load_id):
        loads.retract(self.database, load_id, "")

    def estimates(self):
        rows = self.database.rows("SELECT ticker, analyst, estimate FROM current_estimates")
        return {f"{ticker} {analyst}": value for ticker, analyst, value in rows}


@pytest.fixture
def upstream(desk, monkeypatch):
    with desk.kept_open:
        yield Upstream(desk, monkeypatch)
