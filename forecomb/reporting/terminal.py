"""Sheets and query results for a terminal or a pipe."""

import csv
import json
import math
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from forecomb.reporting.sheet import FORMULA, Sheet, plain


def show(sheets: Iterable[Sheet]) -> None:
    """Print the sheets. A table is never wrapped or cut, so a row stays one line for grep."""
    console = Console(highlight=False, markup=False, emoji=False)
    width = min(console.width, 100) if console.is_terminal else 100
    for sheet in sheets:
        if sheet.title:
            console.print(Text(f"\n{plain(sheet.title)}", style="bold"), soft_wrap=True)
        if sheet.rows and not sheet.header:
            print(*_listed(sheet.rows, width), sep="\n")
        elif sheet.rows or not sheet.title:
            styled = console.is_terminal and sheet.emphasised
            for at, line in enumerate(_lines(sheet), -2):
                if styled and at in sheet.emphasised:
                    console.print(Text(line, style="bold"), soft_wrap=True)
                else:
                    print(line)
        if sheet.note:
            note = _wrapped(plain(sheet.note), min(console.width, 100))
            console.print(Text(note, style="dim"), soft_wrap=True)


def show_query(names: list[str], rows: Sequence[Sequence[Any]], format: str) -> None:
    if format == "json":
        json.dump([_json(dict(zip(names, row, strict=True))) for row in rows], sys.stdout)
        print()
    elif format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([_as_text(cell) for cell in row] for row in [names, *rows])
    else:
        cells = [[plain(_short(cell)) for cell in row] for row in rows]
        show([Sheet("", [plain(name) for name in names], cells)])


def _wrapped(text: str, width: int) -> str:
    """A quoted command stays on one line, so that it can be copied."""
    joined = re.sub(r"`[^`]*`", lambda found: found[0].replace(" ", "\0"), text)
    lines = textwrap.fill(joined, width, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\0", " ")


def _lines(sheet: Sheet) -> Iterable[str]:
    table = [sheet.header, *sheet.rows]
    widths = [max(cell_len(row[at]) for row in table) for at in range(len(sheet.header))]
    table.insert(1, ["-" * width for width in widths])
    numeric = sheet.numeric()
    for row in table:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = zip(row, pads, numeric, strict=True)
        yield "  ".join(pad + cell if right else cell + pad for cell, pad, right in cells).rstrip()


def _listed(rows: list[list[str]], width: int) -> Iterable[str]:
    """Each sentence after a dash, or else wrapped to the right of its label."""
    if len(rows[0]) == 1:
        yield from (f"- {line}" for (line,) in rows)
        return
    margin = max(cell_len(label) for label, _ in rows) + 2
    for label, text in rows:
        lines = textwrap.wrap(
            text, max(width - margin, 40), break_long_words=False, break_on_hyphens=False
        )
        yield label + " " * (margin - cell_len(label)) + f"\n{' ' * margin}".join(lines)


def _short(cell: Any) -> Any:
    if isinstance(cell, float):
        return f"{cell:.6g}" if abs(cell) < 1e5 else f"{cell:.1f}"
    return cell


def _as_text(cell: Any) -> Any:
    """Put a quote before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and re.match(FORMULA, cell) else cell


def _json(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)
