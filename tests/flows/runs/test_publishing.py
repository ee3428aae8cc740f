"""What a run publishes, and what it leaves alone when nothing is new."""

import re
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from unittest import mock

import polars as pl
import pytest
from forecomb.flows import jobs, tasks
from forecomb.flows.editions import edition_of
from prefect import get_client

from forecomb import ForecombError
from forecomb.reporting import dashboard
from forecomb.reporting.alerts import Alert
from forecomb.settings import Settings
from forecomb.store.database import Database
from tests.clock import TODAY, on_day
from tests.flows.runs.support import NOW, QUICK, artifacts
from tests.servers import ask
from tests.support import contents, wait_for


def test_several_quarters_through_the_flow(server, desk, market):
    estimates, actuals = (frame.filter(ticker="SIM0001") for frame in market[:2])
    # An earlier test's page may be the same as the first of these, which would not be stored.
    ask(server, "artifacts/", key="forecomb-scoreboard", data="earlier")
    since, history = date.min, len(artifacts(server, "scoreboard"))
    for played, release in enumerate(actuals["release_date"].tail(3)):
        eve = release - timedelta(1)
        for name, frame, dated_by in (
            ("e", estimates, "estimate_date"),
            ("a", actuals, "release_date"),
        ):
            desk.write(
                frame.filter(pl.col(dated_by).is_between(since, eve)), f"inbox/{name}-{eve}.csv"
            )
        since = release
        jobs.quarterly(as_of=eve, settings=NOW)
        assert desk.one(f"SELECT count(*) FROM latest_predictions WHERE as_of = '{eve}'") == 28
        assert desk.one("SELECT count(*) FROM scored_predictions") == 28 * played
    before = contents(desk.db)
    jobs.quarterly(as_of=eve, settings=NOW)
    assert contents(desk.db) == before == contents("forecomb-snapshot.duckdb")
    scored = desk.sql(
        "SELECT actual FROM scored_predictions WHERE method = 'auto' ORDER BY period_end"
    )
    assert scored == actuals.tail(3).head(2).select("actual").rows()
    pages = artifacts(server, "scoreboard")
    assert len(pages) == history + 3  # The last run changed nothing.
    assert "Replay scoreboard" in pages[0]
    assert "always-beat" in pages[0]
    (overview,) = artifacts(server, "overview")
    assert "| Replay | 2 |" in overview
    assert "| auto | SIM0001 |" in artifacts(server, "model-health")[0]
    assert "SIM0001" in (desk.folder / "forecomb-report.html").read_text()


def test_a_run_with_nothing_new_is_a_good_run_and_changes_nothing_else(server, inbox, market):
    def state():
        pages = {each["id"] for each in ask(server, "artifacts/filter")}
        return contents(inbox.db), Path("forecomb-snapshot.duckdb").stat().st_mtime_ns, pages

    def strong_calls():
        wanted = {"event": {"name": ["forecomb.signal-changed"]}}
        sent = [each["payload"] for each in ask(server, "events/filter", filter=wanted)["events"]]
        return [(each["ticker"], each["change"]) for each in sent if each["consensus"] == low]

    ours = market.estimates.filter(ticker="SIM0001")
    target = ours.filter(period_end=ours["period_end"].max())
    low = round(0.94 * target["estimate"].median())
    published = target.group_by("ticker", "period_end").agg(
        consensus=pl.lit(low), consensus_date=pl.max("estimate_date")
    )
    inbox.write(published, "inbox/consensus.csv")
    with_weights = QUICK | {"methods": ["auto", "qp"]}
    jobs.daily(**with_weights)
    wait_for(strong_calls, 60)
    jobs.backtest(**with_weights)
    before, first = state(), inbox.one("SELECT finished_at FROM last_runs")
    jobs.daily(**with_weights)
    assert state() == before
    assert strong_calls() == [("SIM0001", "strong")]
    assert "SIM0001" in inbox.ok("list", "signal-changed")
    links = re.findall(r"\]\(\./([\w-]+)\)", artifacts(server, "overview")[0])
    assert len(before[2].intersection(links)) == 5
    second = inbox.one("SELECT finished_at FROM last_runs")
    assert second > first
    with pytest.raises(ForecombError):
        jobs.daily(tickers=["NONE"], **QUICK)
    assert inbox.one("SELECT finished_at FROM last_runs") == second


def test_the_pages_and_the_report_are_made_again_only_if_they_could_differ(server, loaded):
    """A change of data is in test_several_quarters_through_the_flow."""
    report = loaded.folder / "forecomb-report.html"

    def made():
        """Whether the pages were, and whether the report was."""
        with (
            mock.patch.object(dashboard, "pages", wraps=dashboard.pages) as pages,
            mock.patch.object(tasks, "write_report", wraps=tasks.write_report) as write,
        ):
            jobs.quarterly(methods=["median"], settings=NOW)
        return pages.called, write.called

    def latest(name):
        wanted = {"key": {"any_": [f"forecomb-{name}"]}}
        return ask(server, "artifacts/filter", artifacts=wanted, sort="CREATED_DESC")[0]

    (loaded.folder / "inbox").mkdir()
    assert made() == (True, True)
    before = latest("overview")
    assert made() == (False, False)
    after = latest("overview")
    assert (after["data"], after["updated"] > before["updated"]) == (before["data"], True)
    report.write_text("Another day's report, from `forecomb report --as-of`.")
    with get_client(sync_client=True) as client:
        client.delete_artifact(latest("upcoming")["id"])
    assert made() == (True, True)
    assert "SIM0001" in report.read_text()
    assert latest("upcoming")["id"] in latest("overview")["data"]


def test_each_thing_that_the_pages_are_made_from_gives_another_edition(tmp_path):
    settings, warning = Settings(db=tmp_path / "f.duckdb"), Alert("run-failed", "It failed.")
    editions = [edition_of(settings, TODAY, [])]
    assert edition_of(replace(settings), TODAY, []) == editions[0]
    editions.append(edition_of(replace(settings, timezone="Asia/Dubai"), TODAY, []))
    editions.append(edition_of(settings, TODAY - timedelta(1), []))
    editions.append(edition_of(settings, TODAY, [warning]))
    with on_day(TODAY + timedelta(1)):
        editions.append(edition_of(settings, TODAY, []))
    Database(settings).snapshot_path.touch()
    editions.append(edition_of(settings, TODAY, []))
    assert len(set(editions)) == 6
