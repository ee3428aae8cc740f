"""The entry point: parse, run a command, and turn errors into messages."""

import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from types import ModuleType

from forecomb import clock, home
from forecomb.errors import ForecombError
from forecomb.reporting.sheet import printable
from forecomb.settings import load_settings

from .parser import build_parser, setting_flags

# Each command's module. They are separate so that a command imports only what it needs.
_MODULES = {
    "sql": "query",
    "upcoming": "calendar",
    "demo": "demo",
    "init": "starter",
    **dict.fromkeys(["ingest", "retract"], "loading"),
    "pull": "pulling",
    "list": "listing",
    **dict.fromkeys(["mute", "unmute"], "muting"),
    "forecast": "forecasting",
    "signals": "signals",
    "backtest": "fitting",
    "score": "scoring",
    **dict.fromkeys(["explain", "report", "export", "status"], "showing"),
    **dict.fromkeys(["run", "serve"], "orchestrated"),
}
log = logging.getLogger("forecomb")


class _StandardError(logging.Handler):
    """Looks the stream up each time, as a progress bar replaces it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr, flush=True)


def _escape_what_cannot_be_printed() -> None:
    """Under an ASCII locale, Müller is shown as M\\xfcller, as it is on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _import(name: str) -> ModuleType:
    """Import a command's module, unless a library would fail for want of a folder."""
    if name not in ("query", "starter"):
        home.require_cache()
    if name in ("orchestrated", "demo"):
        home.require_prefect_home()
    return importlib.import_module(f".{name}", __package__)


def main(argv: Sequence[str] | None = None) -> int:
    _escape_what_cannot_be_printed()
    arguments = build_parser().parse_args(argv)
    log.handlers, log.propagate = [_StandardError()], False
    log.setLevel(logging.DEBUG if arguments.verbose else logging.INFO)
    # Prefect's log has tracebacks, so it goes to the UI only. The exception is serve, whose output
    # is the operator's log.
    level = "INFO" if arguments.command == "serve" else "CRITICAL"
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", level)
    # Our matrices are small, and BLAS's threads would spin on the cores that the helpers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        settings = load_settings(setting_flags(arguments))
        module = _import(_MODULES[arguments.command])
        with clock.in_zone(settings.timezone):
            status = getattr(module, arguments.command)(arguments, settings)
        sys.stdout.flush()
        return status or 0
    except ForecombError as error:
        log.error("%s", error)
        if arguments.command == "run" and not getattr(arguments, "flow_began", False):
            with suppress(ForecombError, OSError):  # The run's own error is the one to report.
                _import("orchestrated").report_failed_start(arguments, error)
        return 1
    except KeyboardInterrupt:
        log.error("Interrupted. Nothing is half-written; run the command again to go on.")
        return 130
    except BrokenPipeError:  # The reader, such as head, has closed the pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
