"""Trying something out never changes the figures of the methods that are on the board."""

import pytest

import forecomb
from forecomb.fitting import registry
from tests.support import contents

STUDY = ["backtest", "--methods", "auto,naive", "--window", "6"]
VIEWS = ["scoreboard", "scoreboard_by_measure", "scoreboard_all_cases", "scoreboard_by_ticker"]
TRIALS = {
    "one ticker": "--methods median --tickers SIM0001 --window 6",
    "one method": "--methods median --window 6",
    "other settings": "--methods naive --window 8",
    "another benchmark": "--methods median --window 6 --benchmark arithmetic",
    "all on one ticker": "--methods auto,naive --tickers SIM0002 --window 8",
}


@pytest.fixture
def studied(loaded):
    loaded.run_once(*STUDY)
    return loaded


def boards(desk, but="''"):
    return [desk.sql(f"FROM {view} WHERE method <> {but} ORDER BY ALL") for view in VIEWS]


def methods(desk, view="scoreboard"):
    return dict(desk.sql(f"SELECT method, n FROM {view}"))


@pytest.mark.slow
@pytest.mark.parametrize("trial", TRIALS)
def test_a_trial_changes_no_other_figure_and_a_rerun_clears_it(studied, trial):
    before = studied.once(boards)
    assert studied.one("SELECT p_adjusted < 1 FROM scoreboard WHERE method = 'auto'")
    studied.run_once("backtest", *TRIALS[trial].split())
    assert boards(studied, but="'median'") == before
    assert studied.sql("SELECT DISTINCT n FROM scoreboard") == [(30,)]
    assert ("median" in methods(studied)) == (trial == "one method")
    assert "Trial" not in studied.ok(*STUDY)
    assert boards(studied) == before
    assert studied.one("SELECT count(*) FROM scored_predictions") == 4 * 30


def test_a_trial_on_one_ticker_is_shown_beside_auto_on_that_ticker(studied):
    shown = studied.run_once("backtest", *TRIALS["one ticker"].split())
    ratio = studied.one(
        "SELECT mae_ratio FROM scoreboard_by_ticker WHERE method = 'auto' AND ticker = 'SIM0001'"
    )
    assert f"{ratio:.3f}" in shown.partition("Backtest, on fewer cases")[2]
    assert methods(studied, "scoreboard_all_cases")["median"] == 10


@pytest.mark.slow
def test_other_settings_get_a_board_of_their_own_with_its_own_yardsticks(studied):
    command = ["backtest", *TRIALS["other settings"].split()]
    result = studied.run(*command)
    assert "This is a trial" in result.err
    assert "Trial scoreboard" in result.out
    trial = "scoreboard_by_consensus WHERE mode = 'trial'"
    assert methods(studied, trial) == {"naive": 24, "always-beat": 24, "bias-adjusted": 24}
    stored = contents(studied.db)
    studied.ok(*command)
    assert contents(studied.db) == stored
    studied.ok("backtest", *TRIALS["all on one ticker"].split())
    assert set(methods(studied, trial).values()) == {8}


@pytest.mark.slow
def test_after_the_data_changes_a_trial_still_leaves_the_yardsticks_alone(studied, market):
    before = studied.once(boards)
    late = market.estimates.filter(ticker="SIM0001", period_end=market.actuals["period_end"][12])
    studied.load(late.head(1).with_columns(analyst=late["analyst"][:1] + " junior"))
    studied.ok("backtest", *TRIALS["one method"].split())
    assert boards(studied, but="'median'") == before
    assert methods(studied, "scoreboard_by_consensus")["median"] == 29  # One has a new consensus.


@pytest.mark.slow
def test_a_board_can_be_built_a_few_tickers_at_a_time(loaded):
    for tickers in ("SIM0001", "SIM0002,SIM0003"):
        loaded.ok(*STUDY, "--tickers", tickers)
    assert set(methods(loaded).values()) == {30}


@pytest.mark.slow
def test_a_first_look_does_not_tie_the_board_to_its_ticker(loaded):
    loaded.ok("backtest", *TRIALS["one ticker"].split())
    loaded.ok(*STUDY)
    assert methods(loaded) == dict.fromkeys(["auto", "naive", *registry.YARDSTICKS], 30)


def test_a_method_is_taken_off_the_board_and_put_back(studied):
    before, others = boards(studied), boards(studied, but="'naive'")
    shown = studied.ok("score", "--take-off", "naive")
    assert "\nnaive" not in shown
    assert "Taken off the board: naive." in " ".join(shown.split())
    assert boards(studied) == [*others[:2], before[2], others[3]]
    assert 'Did you mean "naive"' in studied.fails("score", "--put-back", "niave")
    assert "both" in studied.fails("score", "--put-back", "auto", "--take-off", "auto")
    assert "\nnaive" in studied.ok("score", "--put-back", "naive")
    assert boards(studied) == before


@pytest.mark.slow
def test_the_terminal_shows_one_row_a_family_unless_asked_for_all(loaded):
    def listed(*flags):
        table = loaded.ok("score", *flags).split("\n\n")[1].splitlines()[3:]
        return [line.split("  ")[0] for line in table if "%" in line]

    loaded.ok("backtest", "--methods", "auto,qp,median,recency,naive,seasonal-naive")
    assert listed() == ["auto", "always-beat", "bias-adjusted", "qp 0", "naive", "median"]
    assert len(listed("--all-methods")) == 12


def test_a_method_that_always_raises_is_shown_up(market, monkeypatch, loaded):
    monkeypatch.setattr(registry, "_registered", {})
    forecomb.register("broken", lambda window: 1 / 0)
    with pytest.warns(UserWarning, match="fell back .* ZeroDivisionError"):
        found = forecomb.backtest(*market[:2], methods=["broken"], window=6).scoreboard
    assert found.filter(method="broken").select("n", "fallbacks", "verdict").rows() == [
        (30, 30, "mostly fallbacks")
    ]
    shown = loaded.ok("backtest", "--methods", "broken", "--window", "6")
    assert "Fallbacks" in shown
    assert "broken 30 30" in " ".join(shown.split())


@pytest.mark.parametrize("flags", ["--benchmark arithmetic", "--window 4"])
def test_a_live_trial_leaves_the_yardsticks_forecasts_standing(loaded, flags):
    query = "FROM latest_predictions WHERE method <> 'median' ORDER BY prediction_id"
    loaded.run_once("forecast", "--methods", "auto")
    before = loaded.sql(query)
    loaded.ok("forecast", "--methods", "median", *flags.split())
    assert loaded.sql(query) == before
    loaded.ok("forecast", "--methods", "auto,median", *flags.split())
    assert not set(loaded.sql(query)) & set(before)
