"""Sheets and charts as Markdown, in which users' text stays text."""

import base64
import html
import re

from forecomb.reporting.charts import Chart, png
from forecomb.reporting.sheet import Sheet, plain

# Renderers turn a bare URL or email address into a link even when it is escaped. An invisible word
# joiner at these places stops that.
_ADDRESS = re.compile(r"(?i)(?<=:)(?=//)|(?<=www)(?=\.)|(?<=\w)(?=@)")
# The interval in "61.0% (58-64)" goes on a line of its own, or it would wrap at its hyphen.
_BRACKETS = re.compile(r"(?<=%) (\(\d+-\d+\))$")
_COMMAND = re.compile(r"\\`(forecomb [A-Za-z\d ./-]+)\\`")  # As it is once escaped.


def escape(text: str) -> str:
    guarded = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", html.escape(plain(text), quote=False))
    return _ADDRESS.sub("\u2060", guarded)


def render(parts: list[Sheet | Chart], banner: str = "") -> str:
    blocks = [f"**{banner}**"] if banner else []
    blocks += [_table(part) if isinstance(part, Sheet) else _image(part) for part in parts]
    return "\n\n".join(blocks)


def _table(sheet: Sheet) -> str:
    blocks = [f"### {escape(sheet.title)}"] if sheet.title else []
    if sheet.rows and not sheet.header:
        blocks.append("\n".join(f"- {_sentence(line)}" for (line,) in sheet.rows))
    elif sheet.rows:
        lines = [
            [escape(cell) for cell in sheet.header],
            ["---:" if right else ":---" for right in sheet.numeric()],
        ]
        for at, row in enumerate(sheet.rows):
            mark = "**" if at in sheet.emphasised else ""
            cells = (_BRACKETS.sub(r"<br><sup>\1</sup>", escape(cell)) for cell in row)
            lines.append([cell and f"{mark}{cell}{mark}" for cell in cells])
        _move_under(lines, "Company", "Ticker")
        _move_under(lines, "Unit", "Forecast")
        _move_under(lines, "Kind", "Consensus")
        _move_under(lines, "Doubt", "Expected")
        blocks.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    if sheet.note:
        blocks.append(_sentence(sheet.note))
    return "\n\n".join(blocks)


def _sentence(text: str) -> str:
    """Escaped text that cannot open a heading or a list, with our commands as code."""
    guarded = re.sub(r"^\s*(\d+(?=[.)](?: |$))|(?=[#+-]))", r"\1\\", escape(text))
    return _COMMAND.sub(r"`\1`", guarded)


def _move_under(lines: list[list[str]], column: str, under: str) -> None:
    """Move a column's cells into another's, as small print, and drop the column.

    Prefect's page is only about 75 characters wide.
    """
    if column in lines[0] and under in lines[0]:
        at, target = lines[0].index(column), lines[0].index(under)
        for line in lines[2:]:
            line[target] += line[at] and f"<br><sup>{line[at]}</sup>"
        for line in lines:
            del line[at]


def _image(chart: Chart) -> str:
    title = chart["title"] if isinstance(chart["title"], str) else chart["title"]["text"]
    return f"![{title}](data:image/png;base64,{base64.b64encode(png(chart)).decode()})"
