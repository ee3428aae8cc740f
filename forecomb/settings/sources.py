"""Settings from flags, then FORECOMB_* variables, then forecomb.toml."""

import difflib
import logging
import math
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin

from forecomb.errors import ForecombError, suggest
from forecomb.settings.groups import Settings

log = logging.getLogger(__name__)

FILE_NAME = "forecomb.toml"
PREFIX = "FORECOMB_"
FIELDS = {item.name: item for item in fields(Settings)}
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}
_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "a path",
}
# What Kubernetes sets in every pod for a service named forecomb, or forecomb-anything.
_OF_A_SERVICE = re.compile(
    r"(\w+_)?(service_host=.*|service_port\w*=.*|port_\d+_(tcp|udp|sctp)\w*=.*|port=\w+://.*)"
)
_LIKENESS_OF_A_TYPO = 0.75  # Two letters swapped in a name of four.


def load_settings(flags: Mapping[str, Any]) -> Settings:
    """Merge the three sources. A flag of None was not given."""
    given = {name: value for name, value in flags.items() if value is not None}
    return Settings(
        **_checked(_read_file(Path(FILE_NAME)), FILE_NAME)
        | _checked(_variables(), f"the {PREFIX}* variables")
        | _checked(given, "the options")
    )


def make_settings(values: Mapping[str, Any]) -> Settings:
    """Settings from these values and the defaults alone."""
    return Settings(**_checked(values, "the arguments"))


def _variables() -> dict[str, str]:
    """Other programs set variables too, so an unknown one is an error only if it is a near miss."""
    found = {}
    for variable, value in os.environ.items():
        name = variable.removeprefix(PREFIX).lower()
        if not variable.startswith(PREFIX) or _OF_A_SERVICE.fullmatch(f"{name}={value}"):
            continue
        if difflib.get_close_matches(name, FIELDS, cutoff=_LIKENESS_OF_A_TYPO):
            found[name] = value
        else:
            _say_ignored(variable)
    return found


@cache
def _say_ignored(variable: str) -> None:
    log.warning("%s is not a setting, and is ignored.", variable)


def _read_file(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig"))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError) as error:
        raise ForecombError(
            f"{path} cannot be read: {error}.",
            "Save it as UTF-8 with one `name = value` a line; `forecomb init` writes an example.",
        ) from error


def _checked(values: Mapping[str, Any], source: str) -> dict[str, Any]:
    checked = {}
    for name, value in values.items():
        if name not in FIELDS:
            raise ForecombError(f'Unknown setting "{name}" in {source}.', suggest(name, FIELDS))
        item = FIELDS[name]
        limit = item.metadata["limit"]
        try:
            checked[name] = _convert(value, item.type)
            if limit and not limit.holds(checked[name]):
                raise ValueError(value)
        except (TypeError, ValueError) as error:
            kind: Any = item.type
            wording = limit.wording if limit else _KINDS.get(kind, "a list")
            if limit and kind is int:
                wording = f"a whole number, {wording}"
            raise ForecombError(
                f'The setting "{name}" is {value!r} in {source}.', f"It must be {wording}."
            ) from error
    return checked


def _convert(value: Any, kind: Any) -> Any:
    if get_origin(kind) is tuple:
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        elif isinstance(value, str):
            value = [part.strip() for part in value.split(",") if part.strip()]
        return tuple(_convert(item, get_args(kind)[0]) for item in value)
    if kind is bool and str(value).lower() in _TRUTHS:
        return _TRUTHS[str(value).lower()]
    if kind is bool or isinstance(value, bool) or (kind is int and isinstance(value, float)):
        raise TypeError(value)
    if kind is str and not isinstance(value, str | int | date):
        raise TypeError(value)
    converted = kind(value)
    if kind is float and not math.isfinite(converted):
        raise ValueError(value)
    return converted.expanduser() if kind is Path else converted
