"""The loops that a small job runs in Python give what they give when compiled."""

import sys

import numba  # noqa: F401  Once it is imported, every loop is compiled.
import numpy as np

from forecomb import clock, simulate
from forecomb.settings import make_settings
from forecomb.steps.ingest import ingest_frame
from forecomb.store.database import MemoryDatabase
from forecomb.windows.loading import load_panel


def test_a_small_panel_is_the_same_without_numba(tmp_path, monkeypatch):
    database, settings = MemoryDatabase(tmp_path), make_settings({})
    for frame in simulate(tickers=2, quarters=10, seed=3)[:2]:
        ingest_frame(database, "simulated", frame, settings)

    def arrays():
        panel = load_panel(database, clock.today(), settings)
        past = panel.screen.levels.past(np.arange(20), panel.eves()[:20], np.full(20, -1))
        return panel.history.value, panel.history.analyst, panel.trusted, *past

    with_numba = arrays()
    monkeypatch.delitem(sys.modules, "numba")
    np.testing.assert_equal(arrays(), with_numba)
    assert "numba" not in sys.modules
