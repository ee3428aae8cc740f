"""The tests here run the flows on one real Prefect server, in any order."""

import pytest
from forecomb.flows.server import prefect_api

from tests.servers import use_a_copy


@pytest.fixture(scope="package")
def server(migrated_database, tmp_path_factory):
    """A real Prefect server with its scheduler, which this process and its children use."""
    with pytest.MonkeyPatch.context() as patch:
        use_a_copy(migrated_database, tmp_path_factory.mktemp("prefect"), patch)
        with prefect_api(("127.0.0.1", 0)) as address:
            yield address


@pytest.fixture
def inbox(desk, market):
    desk.write(market.estimates, "inbox/estimates.csv")
    desk.write(market.actuals, "inbox/actuals.csv")
    return desk
