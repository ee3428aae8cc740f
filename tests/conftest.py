import os
import tempfile
import time
from contextlib import ExitStack, nullcontext
from pathlib import Path
from unittest import mock

import pytest

from tests.clock import TODAY, on_day, python_path, shifted_clock

# Before Prefect is imported: the tests must never reach a developer's own server or settings.
for variable in [name for name in os.environ if name.startswith(("PREFECT_", "FORECOMB_"))]:
    del os.environ[variable]
_HOME = tempfile.TemporaryDirectory(prefix="forecomb-tests-", ignore_cleanup_errors=True)
os.environ["PREFECT_HOME"] = _HOME.name
os.environ["TZ"] = "UTC"  # So that date.today() is forecomb's today, under the default settings.
time.tzset()
# Before any test module is imported, since some work out their dates then.
_CLOCK = ExitStack()
_CLOCK.enter_context(on_day(TODAY))
shifted_clock.share_with_duckdb()

from forecomb import simulate  # noqa: E402
from forecomb.store import storage  # noqa: E402
from tests import shortcuts  # noqa: E402
from tests.intake.store import Store  # noqa: E402
from tests.support import ROOT, Desk  # noqa: E402

storage.CONFIG["threads"] = 1  # More only cost time on so few rows. Other processes keep theirs.
pytest_plugins = ["tests.servers", "tests.data_servers", "tests.sources.web"]
SURVEY = Path(__file__).parents[2] / "shared" / "data" / "spf"
# The folders with the longest files, so that xdist's workers end together on short ones.
LONGEST_FIRST = ["end_to_end", "flows", "combiners", "steps", "windows", "store", "evaluation"]
SERVERS = {"migrated_database", "page", "postgres_server", "s3_server", "sftp_server"}
# In these tests no other process wants the database.
FILE_KEPT_OPEN = {"auto", "combiners", "evaluation", "history", "reporting", "steps", "windows"}
FILE_KEPT_OPEN |= {"intake", "rules", "test_commands.py", "test_docs.py", "test_survey.py"}


@pytest.hookimpl(tryfirst=True)  # Before -m selects.
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(item.fixturenames)
        # Storing a file takes four times as long as reading and checking it.
        stores_files = "shared_store" in fixtures and _folder(item) == "intake"
        costly = ("desk" in fixtures or stores_files) and not item.get_closest_marker("quick")
        if costly or SERVERS & fixtures:
            item.add_marker(pytest.mark.slow)
    items.sort(key=_turn)


def _folder(item):
    return item.path.relative_to(ROOT / "tests").parts[0]


def _turn(item):
    folder = _folder(item)
    return LONGEST_FIRST.index(folder) if folder in LONGEST_FIRST else len(LONGEST_FIRST)


def pytest_unconfigure():
    _CLOCK.close()


@pytest.fixture(scope="session", autouse=True)
def same_day_in_other_processes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", python_path())
        yield


@pytest.fixture(scope="session", autouse=True)
def made_once(tmp_path_factory):
    with (
        shortcuts.empty_database_made_once(),
        shortcuts.empty_memory_database_made_once(tmp_path_factory.mktemp("empty")),
        shortcuts.parser_built_once(),
        shortcuts.chart_library_bundled_once(),
    ):
        yield


@pytest.fixture
def desk(request, tmp_path, monkeypatch, capsys):
    """An empty working folder, and the command line in it."""
    monkeypatch.chdir(tmp_path)
    desk, place = Desk(tmp_path, capsys), set(request.path.relative_to(ROOT).parts)
    with (
        mock.patch.dict(os.environ),  # A command sets variables for the processes that it starts.
        desk.kept_open if FILE_KEPT_OPEN & place else nullcontext(),
    ):
        yield desk


@pytest.fixture(scope="session")
def shared_store(tmp_path_factory):
    return Store(tmp_path_factory.mktemp("store"))


@pytest.fixture
def store(shared_store):
    """An empty database in memory."""
    shared_store.clear()
    return shared_store


@pytest.fixture(scope="session")
def market():
    """A small simulated market: three tickers, with four folds each."""
    return simulate(tickers=3, quarters=16, seed=7)


@pytest.fixture
def loaded(desk, market):
    """A desk whose database has that market."""
    desk.load_once(market.estimates, market.actuals)
    return desk


@pytest.fixture(scope="session")
def survey():
    if not SURVEY.exists():
        pytest.skip("the Survey of Professional Forecasters is not in ../shared/data/spf")
    return SURVEY
