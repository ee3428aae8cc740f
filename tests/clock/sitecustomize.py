"""Python runs this as it starts, in each process that has this folder on its PYTHONPATH."""

import gc
import sys

gc.set_threshold(100_000)  # As in forecomb.flows. Collecting is a third of importing Prefect.

# time_machine would import these if it could, which adds a fifth of a second to every process.
_OPTIONAL = ("pytest", "dateutil.parser")
sys.modules.update(dict.fromkeys(_OPTIONAL))
import shifted_clock  # noqa: E402

for name in _OPTIONAL:
    del sys.modules[name]

shifted_clock.shifted().start()
shifted_clock.share_with_duckdb()
