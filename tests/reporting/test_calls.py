"""Calls that flip or become strong are announced once."""

from unittest import mock

import polars as pl
import pytest
from forecomb.flows import events

from forecomb.reporting.calls import changed
from forecomb.settings import make_settings
from forecomb.steps.ingest import ingest_frame
from tests.clock import on_day
from tests.reporting.support import company, day, revised, together
from tests.rules.support import Store


@pytest.mark.parametrize(
    ("scores", "announced"),
    [
        ([0.02, -0.03, 0.05, -0.09, 0.3], "....."),
        ([0.02, -0.2, -0.2, 0.05, -0.3, 0.2], ".f...f"),
        ([0.9, 1.0, 0.95, 1.1, 0.6, 1.2], ".s...."),
        ([1.2, 0.4, 1.0], "s.s"),
        ([-1.5, 1.5, 1.5, -0.2, -1.0], "sf.fs"),
        ([1.5, -0.05, 1.5], "s.s"),
    ],
)
def test_a_call_that_hovers_at_a_threshold_is_not_announced_again(scores, announced):
    noted, found = {"calls_beat": scores[0] > 0, "strong": None}, ""
    for score in scores:
        call = pl.DataFrame({"surprise_score": [score], "calls_beat": [score > 0]}).with_columns(
            called_beat=noted["calls_beat"], was_strong=pl.lit(noted["strong"], pl.Boolean)
        )
        news = changed(call).to_dicts()
        noted = news[0] if news else noted
        found += (noted["change"] or ".")[0] if news else "."
    assert found == announced


@pytest.mark.slow
def test_each_change_is_sent_once_and_only_if_live_sound_and_watched(tmp_path, monkeypatch):
    store, worker = Store(tmp_path, methods=["auto"], horizons=1), mock.Mock()
    monkeypatch.setattr(events, "emit_event", emit := mock.Mock())
    monkeypatch.setattr(events, "EventsWorker", worker)
    monkeypatch.setattr(events, "suffix_of", lambda database: "")
    levels = {"A": 100, "OTHER": 70, "ODD": 40}
    estimates, actuals = together(*(company(name, 9, level=at) for name, at in levels.items()))
    odd = pl.when(ticker="ODD").then(4).otherwise(1)
    last = (
        revised(estimates, 1, 0)
        .group_by("ticker", "measure", "period_end")
        .agg(pl.mean("estimate"))
    )

    def load(frame):
        in_dollars = frame.with_columns(currency=pl.lit("USD"))
        ingest_frame(store.database, "simulated", in_dollars, make_settings({}))

    def publish_consensus(factor, on):
        figure = {"consensus": pl.col("estimate") * factor, "consensus_date": day(on)}
        load(last.with_columns(**figure).drop("estimate"))

    def sent(on, watchlist=("a", "ODD")):
        emit.reset_mock()
        events.send_changed_calls(store.database, make_settings({"watchlist": watchlist}), day(on))
        return [
            (each["ticker"], each["change"], each["calls_beat"])
            for each in (call.kwargs["payload"] for call in emit.call_args_list)
        ]

    load(estimates)
    load(actuals.with_columns(pl.col("actual") * odd))
    publish_consensus(0.97, -4)
    publish_consensus(1.03, -2)
    store.forecast(day(-4))
    assert sent(-4) == []  # A replay.
    with on_day(day(-3)):
        store.forecast()
        assert sent(-3) == [("A", "strong", True)]
        assert sent(-3) == []
    store.forecast()
    worker.instance.side_effect = KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt):
        sent(0)
    interrupted, worker.instance.side_effect = emit.call_args, None
    assert sent(0) == [("A", "flipped", False)]
    assert emit.call_args == interrupted
    message = emit.call_args.kwargs["payload"]["message"]
    assert "flipped to a miss." in message
    assert "a consensus of USD 103.00" in message
    assert sent(0, watchlist=()) == [("OTHER", "flipped", False)]
    assert sent(0, watchlist=()) == []
