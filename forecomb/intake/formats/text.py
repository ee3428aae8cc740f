"""Delimited text and JSON Lines."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, TextIO

from forecomb.errors import RefusedFileError
from forecomb.intake.formats.encodings import detect_encoding
from forecomb.intake.formats.table import (
    HEADER_SEARCH_ROWS,
    Line,
    Table,
    assemble,
    best_header,
    check_width,
    long_cell,
    native_number,
)
from forecomb.settings import IntakeSettings

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_SAMPLE = 1 << 18


def read_text(name: str, data: bytes, settings: IntakeSettings) -> Table:
    encoding, warnings = detect_encoding(name, data, settings)
    stream = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    sample = stream.read(_SAMPLE)
    stream.seek(0)
    if "".join(sample[:200].split()).startswith(("{", "[{")):
        lines = _json_lines(name, stream, settings)
        table = assemble(name, f"JSON, {encoding}", lines, settings)
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _merit(sample, each, settings))
        format = f"{_DELIMITERS[delimiter]}-separated, {encoding}"
        lines = _delimited_lines(name, stream, delimiter, settings)
        table = assemble(name, format, lines, settings, delimiter)
    return replace(table, warnings=warnings)


def _merit(sample: str, delimiter: str, settings: IntakeSettings) -> tuple[int, int]:
    lines = islice(filter(str.strip, sample.splitlines()), HEADER_SEARCH_ROWS)
    return best_header([line.split(delimiter) for line in lines] or [[]], settings)[1]


def _delimited_lines(
    name: str, stream: TextIO, delimiter: str, settings: IntakeSettings
) -> Iterator[Line]:
    """The csv module, unlike a bulk reader, knows each row's line and keeps ragged rows whole."""
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    previous_limit = csv.field_size_limit(settings.max_cell_length)
    line, width = 1, 0
    try:
        for cells in reader:
            # A cell that holds whole rows comes from a stray quote, and would hide those rows.
            if reader.line_num > line and any(
                "\n" in cell.replace("\r", "\n") and cell.count(delimiter) >= width - 1 > 1
                for cell in cells
            ):
                raise RefusedFileError(
                    f"{name}, line {line}: a quote is opened and not closed on that line.",
                    "Close or remove the quote.",
                )
            yield line, cells
            line, width = reader.line_num + 1, len(cells) or width
    except csv.Error as error:
        raise long_cell(name, line, settings) from error
    finally:
        csv.field_size_limit(previous_limit)


def _json_lines(name: str, stream: TextIO, settings: IntakeSettings) -> Iterator[Line]:
    """Two passes, since a key may first appear in the last object."""
    keys: dict[str, None] = {}
    for _, entry in _json_objects(name, stream):
        if not keys.keys() >= entry.keys():
            keys |= dict.fromkeys(entry)
            check_width(name, len(keys), settings)
    yield 0, [_json_cell(key) for key in keys]
    for line, entry in _json_objects(name, stream):
        yield line, [_json_cell(entry.get(key)) for key in keys]


def _json_objects(name: str, stream: TextIO) -> Iterator[tuple[int, dict[str, Any]]]:
    """The objects of JSON Lines, by line; or of one array, by position."""
    stream.seek(0)
    is_array = stream.read(200).lstrip().startswith("[")
    stream.seek(0)
    line = 1
    try:
        for line, item in enumerate(json.load(stream) if is_array else stream, 1):
            if is_array or item.strip():
                entry = item if is_array else json.loads(item)
                if not isinstance(entry, dict):
                    raise ValueError("it is not an object")
                yield line, entry
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", line) if is_array else line
        raise RefusedFileError(
            f"{name}, line {line}: not a JSON object ({getattr(error, 'msg', error)}).",
            "Write one complete object on each line.",
        ) from error


def _json_cell(value: Any) -> str:
    if isinstance(value, str):  # An escape can spell half a character, which no table can hold.
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, float):
        return native_number(value)
    return "" if value is None else json.dumps(value)
