"""Sheets and charts as Markdown, in which users' text stays text."""

import base64
import html
import re

from forecomb.reporting.charts import Chart, png
from forecomb.reporting.sheet import Sheet, plain

# Renderers link bare addresses even when escaped; an invisible joiner keeps them from matching.
_ADDRESS = re.compile(r"(?i)(?<=:)(?=//)|(?<=www)(?=\.)|(?<=\w)(?=@)")


def escape(text: str) -> str:
    guarded = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", html.escape(plain(text), quote=False))
    return _ADDRESS.sub("\u2060", guarded)


def render(parts: list[Sheet | Chart], banner: str = "") -> str:
    blocks = [f"**{banner}**"] if banner else []
    blocks += [_table(part) if isinstance(part, Sheet) else _image(part) for part in parts]
    return "\n\n".join(blocks)


def _table(sheet: Sheet) -> str:
    blocks = [f"### {escape(sheet.title)}"]
    if sheet.note:
        blocks.append(escape(sheet.note))
    if sheet.rows:
        lines = [
            [escape(cell) for cell in sheet.header],
            ["---:" if right else ":---" for right in sheet.numeric()],
        ]
        for at, row in enumerate(sheet.rows):
            mark = "**" if at in sheet.emphasised else ""
            lines.append([cell and f"{mark}{escape(cell)}{mark}" for cell in row])
        blocks.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return "\n\n".join(blocks)


def _image(chart: Chart) -> str:
    title = chart["title"] if isinstance(chart["title"], str) else chart["title"]["text"]
    return f"![{title}](data:image/png;base64,{base64.b64encode(png(chart)).decode()})"
