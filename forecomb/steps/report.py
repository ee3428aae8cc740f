"""Write the HTML report."""

from datetime import date
from pathlib import Path

from forecomb import clock
from forecomb.errors import ForecombError
from forecomb.files import atomic
from forecomb.reporting.report import report_html
from forecomb.settings import Settings
from forecomb.store.database import Database

MEMORY = "2GB"  # Two queries sort every estimate, which would take 6 GB for 30,000 series.


def default_path(database: Database) -> Path:
    return database.path.with_name(f"{database.path.stem}-report.html")


def write_report(
    database: Database, settings: Settings, path: Path | None = None, as_of: date | None = None
) -> Path:
    """Write it to `path`, or beside the database, and return where."""
    path = path or default_path(database)
    if path.suffix.lower() not in (".html", ".htm"):  # It might be the database, or a user's data.
        raise ForecombError(f"{path} is not the name of an HTML file.", "End it in .html.")
    with database.read(memory=MEMORY):  # Opening the file costs more than most of the queries.
        html = report_html(database, settings, as_of or clock.today())
    with atomic(path) as scratch:
        scratch.write_text(html, encoding="utf-8")
    return path
