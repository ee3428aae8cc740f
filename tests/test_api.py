"""The Python API."""

import subprocess
import sys

import numpy as np
import pytest

import forecomb
from forecomb.fitting import registry


@pytest.mark.slow
def test_frames_give_what_the_commands_store(loaded, market):
    loaded.run_once("forecast")
    stored = forecomb.read_view("latest_predictions", loaded.db).sort("prediction_id")
    before = set(loaded.folder.iterdir())
    assert forecomb.forecast(market.estimates, market.actuals).predictions.equals(stored)
    estimates, actuals = (frame.to_pandas() for frame in market[:2])
    assert forecomb.forecast(estimates.set_index("ticker"), actuals).predictions.equals(stored)
    assert set(loaded.folder.iterdir()) == before


@pytest.mark.slow
def test_paths_give_what_frames_do(market, tmp_path):
    (folder := tmp_path / "estimates").mkdir()
    for (ticker,), rows in market.estimates.group_by("ticker"):
        rows.write_csv(folder / f"{ticker}.csv")
    market.actuals.head(20).write_parquet(tmp_path / "actuals.parquet")
    actuals = [str(tmp_path / "actuals.parquet"), market.actuals.slice(20)]
    expected = forecomb.forecast(*market[:2], methods=["auto"]).predictions
    assert forecomb.forecast(folder, actuals, methods=["auto"]).predictions.equals(expected)


@pytest.mark.slow
def test_bad_rows_are_warned_of_and_returned(market):
    estimates = market.estimates.to_pandas().astype({"estimate": object})
    estimates.loc[4, "estimate"] = "abc"
    with pytest.warns(UserWarning, match="1 quarantined"):
        result = forecomb.forecast(estimates, market.actuals, methods=["median"])
    assert result.quarantined["line"].to_list() == [5]


@pytest.mark.slow
def test_a_script_needs_no_prefect_and_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, forecomb\n"
        "forecomb.backtest(*forecomb.simulate(2, 14)[:2], methods=['qp'], workers=2)\n"
        "print('prefect' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "False\n"


def test_one_combiner_on_arrays():
    rng = np.random.default_rng(0)
    estimates = 100 * rng.lognormal(0, 0.05, (13, 3))
    actuals = 1.02 * np.prod(estimates ** [0.7, 0.3, 0], axis=1)
    estimates[-1, 2] = np.nan
    found = forecomb.combine("qp", estimates[:-1], actuals[:-1], estimates[-1], discount=0.25)
    assert found.weights == pytest.approx([0.7, 0.3, 0], abs=1e-6)
    assert found.forecast == pytest.approx(actuals[-1])
    for method in registry.available():
        assert forecomb.combine(method, estimates[:-1], actuals[:-1], estimates[-1]).status == "ok"


@pytest.mark.slow
def test_a_registered_combiner(market, monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    forecomb.register("hair", lambda window: window.consensus_plus(1e-6))
    (row,) = (
        forecomb.backtest(*market[:2], methods=["hair"]).scoreboard.filter(method="hair").to_dicts()
    )
    assert row["win_rate"] == row["hit_rate"]
    assert row["mae_ratio"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda market: forecomb.forecast([1, 2]), "polars or a pandas"),
        (lambda market: forecomb.forecast("no-such.csv"), "Cannot read no-such.csv"),
        (
            lambda market: forecomb.forecast(market.estimates.drop("analyst")),
            "no column for: analyst",
        ),
        (lambda market: forecomb.forecast(*market[:2], windw=8), 'Did you mean "window"'),
        (lambda market: forecomb.forecast(*market[:2], as_of="soon"), "2024-03-31"),
        (lambda market: forecomb.combine("qp", [[1, 2]], [1, 2], [1, 2]), "do not fit"),
        (lambda market: forecomb.register("qp", print), "no built-in method"),
    ],
)
def test_mistakes(market, call, message):
    with pytest.raises(forecomb.ForecombError, match=message):
        call(market)
