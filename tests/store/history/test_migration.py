"""The first release's loads are read by today's rules."""

import gzip

from tests.store.history.support import case, known
from tests.support import ROOT


def test_a_format_1_database_with_repeats_and_a_split_is_mended_as_it_migrates(desk):
    """It has the case split-live-score, a repeated download and a retracted one."""
    packed = ROOT / "tests" / "fixtures" / "format-1-after-a-split.duckdb.gz"
    desk.db.write_bytes(gzip.decompress(packed.read_bytes()))
    counts = "SELECT count(*), (SELECT count(*) FROM active_estimates) FROM estimates"
    assert desk.sql(counts) == [(46, 45)]
    desk.ok("score")
    outcome = "SELECT actual, beat, hit, win FROM scored_predictions WHERE method = 'auto'"
    assert desk.sql(outcome) == [(4.25, True, False, False)]
    new = case("split-live-score", "new_estimates", "new_actuals")
    assert "15 already stored" in desk.load(new[0].read_text() + "\n")
    migrated = known(desk)
    desk.db.unlink()
    desk.ok("ingest", *new)
    assert migrated == known(desk)
