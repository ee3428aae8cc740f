"""The commands and their flags. A setting's flag is made from its declaration."""

import argparse
import json
import re
from collections.abc import Iterable
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any, NoReturn, get_origin

from forecomb.errors import suggest
from forecomb.settings import FitSettings, IntakeSettings
from forecomb.settings.reading import FIELDS
from forecomb.version import VERSION

_FITTING = [
    "methods",
    "workers",
    "dask_scheduler",
    "combiners",
    *(f.name for f in fields(FitSettings)),
]
_LIVE = ["horizons", *_FITTING]
_READING = [item.name for item in fields(IntakeSettings)]
_SERVING = ["host", "port", "quarterly_cron", "daily_cron"]
_INBOX = ["inbox", "subfolders", "settle", "overdue_days", "quiet_days", "keep_days"]
_INBOX += ["watchlist"]
_METAVARS: dict[Any, str] = {int: "N", float: "X", str: "TEXT", Path: "PATH"}


class Parser(argparse.ArgumentParser):
    """An error gives a remedy, not the whole usage text."""

    def __init__(self, **options: Any) -> None:
        self.flags: list[str] = []  # For suggestions: argparse keeps its own list private.
        super().__init__(**options)

    def add_argument(self, *names: Any, **options: Any) -> argparse.Action:
        action = super().add_argument(*names, **options)
        self.flags += action.option_strings
        return action

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{message[0].upper()}{message[1:]}.\nSee `{self.prog} --help`.\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, extra = super().parse_known_args(args, namespace)
        if extra and extra[0].startswith("--"):
            flag = extra[0].partition("=")[0]
            remedy = suggest(flag, self.flags)
            self.exit(2, f"{self.prog} has no option {flag}.\n{remedy}\n")
        return parsed, extra


def build_parser() -> Parser:
    parser = Parser(
        prog="forecomb",
        description="Combine analysts' estimates into a forecast, and score it.",
        epilog="Example: forecomb demo",
    )
    parser.add_argument("--version", action="version", version=f"forecomb {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, example: str, settings: Iterable[str] = ()) -> Parser:
        sub: Parser = commands.add_parser(
            name,
            help=summary,
            description=f"{summary}\n\nExample:\n  forecomb {name} {example}".rstrip(),
            usage=f"forecomb {name} {_ARGUMENTS.get(name, '')}[options]",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.add_argument(
            "-v", "--verbose", action="store_true", help="Show what the usual output leaves out."
        )
        _add_settings(sub, ["db", *settings, "timezone", "db_wait", "run_wait"])
        return sub

    command("demo", "Run the whole job on a simulated market.", "--db demo.duckdb", ["workers"])
    init = command("init", "Write forecomb.toml, an inbox and file templates.", "my-desk")
    init.add_argument(
        "folder", nargs="?", type=Path, default=Path(), help="Where; here by default."
    )

    ingest = command(
        "ingest", "Load estimates, actuals or both.", "estimates.csv actuals.csv", _READING
    )
    ingest.add_argument("files", nargs="+", type=Path, metavar="FILE", help="Or a folder of them.")
    ingest.add_argument(
        "--dry-run", action="store_true", help="Show how they would be read, and what would change."
    )

    pull = command("pull", "Fetch and load the sources of forecomb.toml.", "vendor --all")
    pull.add_argument("sources", nargs="*", metavar="NAME", help="Every source by default.")
    pull.add_argument(
        "--all", action="store_true", help="Fetch the whole history again, not only what is new."
    )

    retract = command(
        "retract", "Stop using a load, and keep its rows.", '3 --reason "wrong units"'
    )
    retract.add_argument("load_id", type=int, metavar="LOAD", help="As `forecomb status` shows it.")
    retract.add_argument("--reason", default="", help="Stored with the retraction.")

    forecast = command(
        "forecast", "Refit, and store weights and predictions.", "--methods auto,qp", _LIVE
    )
    backtest = command("backtest", "Run the rolling study, and score it.", "--window 8", _FITTING)
    score = command("score", "Score what has been released; show the scoreboard.", "--by-ticker")
    run = command(
        "run",
        "The quarterly Prefect flow: ingest, score, refit and publish.",
        "--inbox inbox",
        _INBOX + _LIVE + _READING,
    )
    command(
        "serve",
        "Run a Prefect server, its UI and the schedules.",
        "--timezone America/New_York",
        _SERVING + _INBOX + _LIVE + _READING,
    )
    for sub in (forecast, run):
        sub.add_argument("--as-of", type=_date, metavar="DATE", help="Replay an earlier day.")
    for sub in (forecast, backtest, run):
        sub.add_argument("--tickers", type=_names, default=[], metavar="A,B", help="Only these.")
    backtest.add_argument(
        "--lead", type=int, default=1, metavar="DAYS", help="Forecast so long before each release."
    )
    backtest.add_argument(
        "--horizon",
        type=int,
        default=1,
        metavar="H",
        help="Forecast the Hth period still to be released; 1 is the next.",
    )
    for sub in (backtest, score):
        sub.add_argument("--by-ticker", action="store_true", help="Also show the paper's tables.")
        sub.add_argument(
            "--all-methods", action="store_true", help="Show every method and discount."
        )
    for flag, does in (("--take-off", "Hide these methods."), ("--put-back", "Show them again.")):
        score.add_argument(flag, type=_names, action="extend", default=[], metavar="A,B", help=does)
    _add_mute_commands(command)
    _add_read_only_commands(command)
    return parser


_ARGUMENTS = {"init": "[FOLDER] ", "ingest": "FILE... ", "retract": "LOAD ", "sql": "QUERY "}
_ARGUMENTS |= {"explain": "TICKER ", "export": "[VIEW...] ", "pull": "[NAME...] "}
_ARGUMENTS |= {"mute": "TICKER WARNING ", "unmute": "TICKER [WARNING] ", "list": "WHAT "}


def _add_mute_commands(command: Any) -> None:
    mute = command(
        "mute",
        "Silence a known warning for a series, until a date.",
        'ACME actuals-overdue --reason "filing delayed" --until 2030-06-30',
    )
    unmute = command("unmute", "Lift a mute before its date.", "ACME")
    for sub, needed in ((mute, None), (unmute, "?")):
        sub.add_argument("of_tickers", type=_tickers, metavar="TICKER", help="Or several: A,B.")
        sub.add_argument(
            "warning", nargs=needed, metavar="WARNING", help="actuals-overdue or forecast-suspect."
        )
        sub.add_argument(
            "--measure", dest="of_measure", metavar="MEASURE", help="All the ticker's by default."
        )
    mute.add_argument("--reason", required=True, help="Why it needs no attention.")
    mute.add_argument(
        "--until", type=_date, required=True, metavar="DATE", help="The mute's last day."
    )


_ARGUMENTS |= {"signals": "--since DATE --output FILE "}


def _add_read_only_commands(command: Any) -> None:
    listing = command(
        "list",
        "List the series, files or rows that other commands only count.",
        "actuals-overdue",
        ["overdue_days", "inbox", "subfolders"],
    )
    listing.add_argument(
        "what",
        metavar="WHAT",
        help="actuals-overdue, forecast-suspect, signal-changed, mutes, fallbacks, skipped, "
        "off-calendar, refused, quarantined or load-notes.",
    )
    listing.add_argument("--as-of", type=_date, metavar="DATE", help="As on an earlier day.")
    listing.add_argument("--run", type=int, metavar="N", help="One run's fallbacks or skipped.")
    listing.add_argument(
        "--loads", type=_range, metavar="N-M", help="These loads' quarantined or load-notes."
    )

    upcoming = command(
        "upcoming", "Show who reports next, with our forecast.", "--days 14", ["watchlist"]
    )
    upcoming.add_argument(
        "--days", type=_days, metavar="N", help="All within N days; the next 25 by default."
    )

    sql = command(
        "sql", "Run a read-only query.", '"SELECT * FROM upcoming_forecasts" --format csv'
    )
    sql.add_argument("query", metavar="QUERY", help="One SELECT, or - to read it from stdin.")
    sql.add_argument("--format", choices=["table", "csv", "json"], default="table")

    explain = command("explain", "Show a company's forecasts, and the reasons for them.", "SIM0001")
    explain.add_argument("of_ticker", metavar="TICKER")
    explain.add_argument("--method", help="Show only this method's breakdown.")
    explain.add_argument(
        "--discount", type=float, help="For a method with a grid; its lowest by default."
    )
    explain.add_argument(
        "--measure", dest="of_measure", metavar="MEASURE", help="Show only this measure."
    )

    report = command("report", "Write a self-contained HTML report.", "--output report.html")
    report.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="Beside the database by default."
    )

    signals = command(
        "signals",
        "Write auto's forecast as it would have stood on each past day.",
        "--since 2020-01-03 --every week --output signals.parquet",
        ["window", "max_age", "screen", "benchmark", "outside_consensus", "half_life"],
    )
    signals.add_argument(
        "--since", type=_date, required=True, metavar="DATE", help="The first day."
    )
    signals.add_argument("--until", type=_date, metavar="DATE", help="Today by default.")
    signals.add_argument(
        "--every", choices=["day", "week", "month"], default="week", help="week by default."
    )
    signals.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="A .csv or .parquet file."
    )
    signals.add_argument("--tickers", type=_names, default=[], metavar="A,B", help="Only these.")

    export = command("export", "Write views as Parquet or CSV.", "scoreboard --format csv")
    export.add_argument("views", nargs="*", metavar="VIEW", help="The main views by default.")
    export.add_argument("--format", choices=["parquet", "csv"], default="parquet")
    export.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("export"),
        metavar="FOLDER",
        help="export by default.",
    )

    status = command(
        "status",
        "Show what the database holds, and any warnings.",
        "--check",
        ["overdue_days", "quiet_days", "stale_hours"],
    )
    status.add_argument(
        "--check",
        action="store_true",
        help="For monitors: exit with 1 if the last good run is too old, or a warning holds.",
    )


def setting_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    """The settings that were given as flags. A list's flag may be repeated."""
    given = {
        name: value
        for name, value in vars(arguments).items()
        if name in FIELDS and value is not None
    }
    return {
        name: ",".join(value) if isinstance(value, list) else value for name, value in given.items()
    }


def _add_settings(parser: Parser, names: list[str]) -> None:
    group = parser.add_argument_group("settings (also FORECOMB_* variables, or in forecomb.toml)")
    for name in names:
        item = FIELDS[name]
        is_list = get_origin(item.type) is tuple
        default = json.dumps(item.default, default=str).strip('"[]').replace(", ", ",")
        form: dict[str, Any] = {"action": "store", "metavar": _METAVARS.get(item.type)}
        if is_list:
            form = {"action": "append", "metavar": "A,B"}
        elif item.type is bool:
            form = {"action": argparse.BooleanOptionalAction}
        action = group.add_argument(
            f"--{name.replace('_', '-')}",
            **form,
            help=item.metadata["help"] + (f" [{default}]" if default else ""),
        )
        parser.flags += action.option_strings


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _tickers(text: str) -> list[str]:
    if not _names(text):
        raise argparse.ArgumentTypeError("it is empty")
    return _names(text)


def _range(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text)):
        raise argparse.ArgumentTypeError(f'"{text}" is not a number or a range, such as 3 or 3-7')
    return int(found[1]), int(found[2] or found[1])


def _days(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number of days, such as 14')
    return min(int(text), (date.max - date.min).days)


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a date such as 2024-03-31') from None
