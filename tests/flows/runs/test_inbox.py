"""Which of the inbox's files a run reads."""

import os
import shutil
import threading
from unittest import mock

import pytest
from forecomb.flows import jobs, tasks

from forecomb.reporting.alerts import standing_refusals
from forecomb.settings import Settings
from forecomb.steps import ingest
from forecomb.steps.inbox import sort_inbox
from forecomb.store.database import Database
from tests.flows.runs.support import QUICK, artifacts
from tests.servers import ask
from tests.support import ESTIMATES, wait_for


def test_a_refused_file_stops_nothing_and_shows_in_the_state_the_dashboard_and_an_event(
    server, inbox
):
    inbox.write("ticker,analyst\nA,b", "inbox/broken.csv")
    inbox.write("half a fi", "inbox/next.csv.part")
    state = jobs.daily(**QUICK, return_state=True)
    assert (state.is_failed(), state.name) == (True, "FilesRefused")
    assert inbox.one("SELECT count(*) FROM upcoming_forecasts") == 3
    assert inbox.sql("SELECT file FROM refusals") == [("broken.csv",)]
    assert "broken.csv has no column" in artifacts(server, "data-quality")[0]
    assert "broken.csv has no column" in artifacts(server, "overview")[0]
    for kind in ("file-refused", "actuals-overdue", "no-new-estimates", "run-failed"):
        wanted = {"event": {"name": [f"forecomb.{kind}"]}}
        assert wait_for(lambda wanted=wanted: ask(server, "events/filter", filter=wanted)["events"])


@pytest.mark.filterwarnings("ignore:.*without a flow run id")
def test_a_retracted_file_in_the_inbox_is_not_loaded_again(server, inbox):
    tasks.ingest_and_validate(Settings(settle=0))
    inbox.ok("retract", "2")
    tasks.ingest_and_validate(Settings(settle=0))
    assert inbox.one("SELECT count(*) FROM loads") == 2


@pytest.mark.filterwarnings("ignore:.*without a flow run id")
def test_old_files_in_the_inbox_are_not_read_again_unless_they_or_the_database_change(server, desk):
    def read_by_a_run():
        with mock.patch.object(ingest, "read_bytes", wraps=ingest.read_bytes) as read:
            tasks.ingest_and_validate(Settings(settle=0))
        return sorted(call.args[0].name for call in read.call_args_list)

    def estimate(value):
        return f"{ESTIMATES}ACME,2024-03-31,a,{value},2024-03-01"

    desk.write("ticker,analyst\nA,b", "inbox/refused.csv")
    assert read_by_a_run() == ["refused.csv"]
    shutil.copy(desk.db, "backup")
    file = desk.write(estimate(100), "inbox/old.csv")
    desk.write(estimate(100), "inbox/copy.csv")
    assert read_by_a_run() == ["copy.csv", "old.csv", "refused.csv"]
    assert read_by_a_run() == ["refused.csv"]
    was = file.stat()
    file.write_text(estimate(101))
    os.utime(file, ns=(was.st_atime_ns, was.st_mtime_ns))  # The same size and the same date.
    assert read_by_a_run() == ["old.csv", "refused.csv"]
    assert desk.one("SELECT estimate FROM current_estimates") == 101
    shutil.copy("backup", desk.db)
    assert read_by_a_run() == ["copy.csv", "old.csv", "refused.csv"]
    desk.write("[damaged", "forecomb.duckdb.inbox")
    assert read_by_a_run() == ["copy.csv", "old.csv", "refused.csv"]
    assert desk.one("SELECT count(*) FROM loads") == 2


@pytest.mark.filterwarnings("ignore:.*without a flow run id")
def test_subfolders_are_read_on_request_and_their_files_keep_their_paths(server, desk):
    (desk.folder / "inbox").mkdir()
    for folder in ("A", "A/B", ".hidden"):
        desk.write(f"{ESTIMATES}{folder[-1]},2024-03-31,a,1,2024-03-01", f"inbox/{folder}/e.csv")
    broken = desk.write("ticker,analyst\nA,b", "inbox/C/e.csv")
    os.utime(broken, (0, 0))  # It comes first, and the later files of its name do not mend it.
    (desk.folder / "inbox/A/up").symlink_to("..")
    with mock.patch.object(tasks, "log_message") as log:
        assert tasks.ingest_and_validate(Settings(settle=0)) == []
    assert "passed over: A/e.csv, C/e.csv, A/B/e.csv. To load" in log.call_args.args[0]
    settings = Settings(settle=0, subfolders=True)
    (refusal,) = tasks.ingest_and_validate(settings)
    assert refusal.message.startswith("C/e.csv")
    assert desk.sql("SELECT file FROM loads ORDER BY file") == [("A/B/e.csv",), ("A/e.csv",)]
    assert standing_refusals(Database(settings), settings) == [refusal]


@pytest.mark.slow
def test_a_file_still_being_copied_is_left_for_the_next_run(desk):
    whole, growing = desk.write(ESTIMATES, "inbox/whole.csv"), desk.write("", "inbox/growing.csv")
    appender = threading.Timer(0.5, lambda: growing.write_text(ESTIMATES))
    with (desk.folder / "inbox" / "stalled.csv").open("w") as stalled:
        appender.start()
        ready, unfinished = sort_inbox(Settings(inbox=desk.folder / "inbox", settle=2))
    assert ready == [whole]
    assert list(map(str, unfinished)) == [str(growing), stalled.name]
