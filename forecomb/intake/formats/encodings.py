"""Which encoding a text file is in."""

import codecs
import io
import re
from typing import NamedTuple, TextIO

from forecomb.errors import RefusedFileError
from forecomb.settings import IntakeSettings

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# What other code pages look like when read as Western European: long runs of accented letters,
# signs inside words, and characters that no name or number has. UTF-8 among them looks so too.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[^\W\d_][£¥¹³±¶¼½¾¿‡†„…][^\W\d_]|[£¥][a-z]{2}|[\u201aƒˆ‰‹›˜Ÿ¤¦¨¬¯¸ÐÞðþ]|[ÃÂ][\x80-¿]"
)


class Text(NamedTuple):
    data: bytes
    encoding: str
    warnings: list[str]

    def stream(self) -> TextIO:
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding, newline="")

    def sample(self) -> str:
        return self.stream().read(1 << 18)


def decode(name: str, data: bytes, settings: IntakeSettings) -> Text:
    return Text(data, *_detect_encoding(name, data, settings))


def _detect_encoding(name: str, data: bytes, settings: IntakeSettings) -> tuple[str, list[str]]:
    """The encoding, proven on the whole file, and a warning if it had to be assumed."""
    declared = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = declared or settings.encoding or _unmarked_utf16(data[:4096]) or "utf-8"
    try:
        _require_text(name, data.decode(encoding))
        return encoding, []
    except LookupError as error:
        raise RefusedFileError(
            f'"{encoding}" is not an encoding.', "Pass one such as --encoding cp1250."
        ) from error
    except UnicodeDecodeError as error:
        position = error.start
    if encoding == "utf-8" and not settings.encoding:
        text = data.decode("cp1252", errors="replace")
        _require_text(name, text)
        odd = re.search("\ufffd", text) or _NOT_WESTERN.search(text)
        if not odd:
            return "cp1252", ["not UTF-8, so read as cp1252: pass --encoding if names look wrong"]
        position = odd.start()
    line = data.count(b"\n", 0, position) + 1
    raise RefusedFileError(
        f"{name}, line {line}: the text is not {encoding}, and its encoding cannot be told.",
        "Save it as UTF-8, or pass --encoding, such as cp1252, cp1250, cp1251 or shift_jis.",
    )


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _require_text(name: str, text: str) -> None:
    if "\0" in text:
        raise RefusedFileError(
            f"{name} is not text, nor any other format that forecomb reads.",
            "Save it as CSV, TSV, xlsx, Parquet or JSON Lines.",
        )
