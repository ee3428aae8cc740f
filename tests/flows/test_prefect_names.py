"""What flows/ takes from Prefect beyond its client API, for lack of a public way.

pyproject.toml keeps Prefect below its next minor release because of these. To raise that bound,
install the new release, run this file, and then run tests/end_to_end/test_serve.py.
"""

import inspect
from importlib import import_module

import pytest

USED = [
    (
        "prefect.server.api.server:create_app",
        {"ephemeral": True},
        "flows/server_process.py serves it on an inherited socket, with or without the scheduler. "
        "Build the app as `prefect server start` does in this release",
    ),
    (
        "prefect.events.worker:EventsWorker.drain_all",
        {"timeout": 30},
        "flows/server.py waits with it for queued events before it stops the server. "
        "Wait as prefect.testing.utilities.prefect_test_harness does in this release",
    ),
    (
        "prefect.events.worker:EventsWorker.wait_until_empty",
        {"self": None},
        "flows/events.py waits with it for changed calls to be sent before it notes them. "
        "Use whatever waits for the events' queue in this release",
    ),
]


@pytest.mark.parametrize(("name", "arguments", "remedy"), USED, ids=[each[0] for each in USED])
def test_prefect_still_has_it(name, arguments, remedy):
    module, _, path = name.partition(":")
    try:
        found = import_module(module)
        for attribute in path.split("."):
            found = getattr(found, attribute)
        inspect.signature(found).bind(**arguments)
    except (ImportError, AttributeError, TypeError) as error:
        pytest.fail(
            f"Prefect has changed {name}: {error}.\n"
            f"{remedy}, or keep this release out with the bound in pyproject.toml.",
            pytrace=False,
        )
