"""The files of a new working folder."""

import json
from dataclasses import fields
from pathlib import Path

from forecomb.files import atomic
from forecomb.settings import FitSettings, IntakeSettings, OperationSettings
from forecomb.settings.sources import FILE_NAME

_TEMPLATES = {
    "estimates.csv": "ticker,period_end,analyst,estimate,estimate_date\n"
    "EXAMPLE,2024-03-31,analyst-1,1520.5,2024-04-02\n"
    "EXAMPLE,2024-03-31,analyst-2,1498.0,2024-03-11\n"
    "EXAMPLE,2024-06-30,analyst-1,1571.0,2024-07-01\n"
    "EXAMPLE,2024-06-30,analyst-2,1555.5,2024-05-06\n",
    "actuals.csv": "ticker,period_end,actual,release_date\nEXAMPLE,2024-03-31,1531.2,2024-04-25\n",
    "wide.csv": "ticker,period_end,estimate_date,analyst-1,analyst-2,actual,release_date\n"
    "EXAMPLE,2023-12-31,2024-01-15,1490.0,1475.5,1502.3,2024-01-25\n",
}


def init(folder: Path) -> dict[Path, bool]:
    """Write the starter files that are missing. Returns each path, and whether it is new."""
    contents = {folder / FILE_NAME: settings_file(), folder / "inbox" / ".keep": ""}
    contents |= {folder / "templates" / name: text for name, text in _TEMPLATES.items()}
    created = {path: not path.exists() for path in contents}
    for path, text in contents.items():
        if created[path]:
            with atomic(path) as scratch:
                scratch.write_text(text, encoding="utf-8")
    return created


def settings_file() -> str:
    lines = [
        "# Settings for forecomb, each at its default. Remove a leading # to change one.",
        "# A FORECOMB_* variable overrides this file, and a flag overrides both.",
    ]
    for group in (OperationSettings, FitSettings, IntakeSettings):
        lines += ["", f"# ---- {group.__doc__}"]
        for item in fields(group):
            value = json.dumps(item.default, default=str)
            lines += ["", f"# {item.metadata['help']}", f"# {item.name} = {value}"]
    return "\n".join(lines) + "\n"
