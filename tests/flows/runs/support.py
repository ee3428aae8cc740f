"""Settings for a quick run, and what a run leaves on the server."""

from tests.servers import ask
from tests.support import wait_for

NOW = {"settle": 0}
QUICK = {"methods": ["auto"], "settings": NOW}


def artifacts(server, name):
    found = ask(
        server,
        "artifacts/filter",
        artifacts={"key": {"any_": [f"forecomb-{name}"]}},
        sort="CREATED_DESC",
    )
    return [artifact["data"] for artifact in found]


def failure_events(server, run):
    """The message of each event that tells of this flow run's failure, once there is one."""

    def sent():
        wanted = {"event": {"name": ["forecomb.run-failed"]}}
        found = ask(server, "events/filter", filter=wanted)["events"]
        payloads = [each["payload"] for each in found]
        return [each["message"] for each in payloads if each["flow_run_id"] == str(run)]

    return wait_for(sent)
