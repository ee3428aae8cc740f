"""The settings for running the job."""

from dataclasses import dataclass
from pathlib import Path

from forecomb.clock import DEFAULT_ZONE
from forecomb.settings.limits import (
    POSITIVE,
    TIME_ZONE,
    at_least,
    between,
    setting,
)

LONGEST_HORIZON = 12


@dataclass(frozen=True)
class OperationSettings:
    """Where things are, and how and when the job runs."""

    db: Path = setting(Path("forecomb.duckdb"), "The database file.")
    inbox: Path = setting(Path("inbox"), "The folder that the flows load new files from.")
    subfolders: bool = setting(False, "Also load the files in the inbox's subfolders.")
    methods: tuple[str, ...] = setting((), "Methods to fit, besides the yardsticks; empty is all.")
    horizons: int = setting(
        4,
        "Open periods of a series that auto, the yardsticks and any named methods forecast.",
        between(1, LONGEST_HORIZON),
    )
    combiners: tuple[str, ...] = setting((), "Your own methods, each as name=module:function.")
    watchlist: tuple[str, ...] = setting(
        (), "Tickers that the overview, upcoming and the signal events keep to; empty is all."
    )
    workers: int = setting(0, "Processes that fit; 0 is one for each core.", at_least(0))
    dask_scheduler: str = setting("", "Address of a Dask scheduler to fit on.")
    db_wait: float = setting(60.0, "Seconds to wait for a held database file.", at_least(0))
    run_wait: float = setting(3600.0, "Seconds to wait for another run to end.", at_least(0))
    settle: float = setting(
        5.0, "Seconds for which an inbox file must be unchanged before it is read.", at_least(0)
    )
    quarterly_cron: str = setting("0 6 10 1,4,7,10 *", "When the quarterly deployment runs.")
    daily_cron: str = setting("0 7 * * *", "When the daily deployment runs.")
    timezone: str = setting(
        DEFAULT_ZONE, "The time zone of today's date and the schedules.", TIME_ZONE
    )
    host: str = setting("127.0.0.1", "The address that serve binds to.")
    port: int = setting(4200, "The port that serve binds to.", between(1, 65535))
    keep_days: int = setting(
        30, "Days that forecomb's own Prefect server keeps a run; 0 is for ever.", between(0, 36500)
    )
    overdue_days: int = setting(
        14, "Warn when an actual is this many days later than usual.", at_least(0)
    )
    quiet_days: int = setting(14, "Warn when the newest estimate is this old.", at_least(1))
    stale_hours: float = setting(
        26.0, "Hours without a good run that fail status --check.", POSITIVE
    )
