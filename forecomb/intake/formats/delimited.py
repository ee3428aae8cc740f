"""Delimited text."""

import csv
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

from forecomb.errors import RefusedFileError
from forecomb.intake.formats.encodings import Text
from forecomb.intake.formats.limits import long_cell
from forecomb.intake.formats.table import HEADER_SEARCH_ROWS, Line, Table, assemble, best_header
from forecomb.settings import IntakeSettings

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}


def read_delimited(name: str, text: Text, settings: IntakeSettings) -> list[Table]:
    sample = text.sample()
    delimiter = max(_DELIMITERS, key=lambda each: _merit(sample, each, settings))
    format = f"{_DELIMITERS[delimiter]}-separated, {text.encoding}"
    lines = _delimited_lines(name, text.stream(), delimiter, settings)
    return [assemble(name, format, lines, settings, delimiter)]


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
