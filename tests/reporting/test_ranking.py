"""The order of the list of forecasts."""

import re

from forecomb.reporting.forecasts import ranked, standing
from tests.reporting.support import TODAY, opened
from tests.support import ROOT


def test_a_consensus_near_zero_does_not_top_the_list_and_its_surprise_is_an_amount(desk):
    desk.ok("ingest", ROOT / "tests/cases/consensus-near-zero/releases.csv")
    shown = desk.ok("forecast", "--methods", "auto", "--workers", 1)
    example = (ROOT / "sql/examples/01_largest_predicted_surprises.sql").read_text()
    rows = {
        ticker: (ours - consensus, share)
        for ticker, _, consensus, ours, share, *_ in desk.sql(example)
    }
    lines = dict(re.findall(r"^([A-Z]+) eps(.*)", shown, re.MULTILINE))
    assert list(lines) == list(rows)
    assert next(iter(lines)) == "ZORB"
    assert f"{rows['ZORB'][1]:+.2%}" in lines["ZORB"]
    assert rows["NULO"][1] > 1
    (written,) = re.findall(r" (\+0\.0\d\d+) ", lines["NULO"])
    assert abs(float(written) - rows["NULO"][0]) < 1e-4

    without_a_score = standing(opened(desk)[0], TODAY, ["bias-adjusted"])
    assert without_a_score["surprise_score"].count() == 0
    assert without_a_score.sort("predicted_surprise")["ticker"][-1] == "NULO"
    assert ranked(without_a_score)["ticker"].to_list() == ["ZORB", "KELP", "NULO"]
