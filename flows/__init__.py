"""The Prefect flows and the command line, which run the steps of the library."""

import atexit
import gc
import os

# Here, so that scheduled runs have these as well as commands. At the default threshold of 700,
# garbage collection takes a third of a large load's time, and a third of a second at exit.
gc.set_threshold(100_000)
atexit.register(gc.freeze)

# Turn off Prefect's telemetry. It reads these on import, so they are set before any module here.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
