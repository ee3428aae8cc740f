"""Which encoding a text file is in, and what to do about a byte that does not fit it."""

import codecs
import io
import re
from typing import NamedTuple, TextIO

from forecomb.errors import RefusedFileError
from forecomb.intake.formats.code_pages import east_asian, first_not_western, foreign_words
from forecomb.intake.formats.table import STRAY
from forecomb.settings import IntakeSettings

LINES_PER_STRAY = 100  # With more bad bytes than that, the encoding is wrong and not the bytes.
_SAMPLE = 1 << 18
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_STATED = re.compile(rb"""(?i)<(?:meta|\?xml)\b[^>]*(?:charset|encoding)\s*=\s*["']?([\w-]+)""")
# Pages state the narrow standard and use Microsoft's wider one. The Western ones are left out,
# as programs state them whatever they write.
_AS_BROWSERS_READ = {"gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949", "big5": "cp950"}
_AS_BROWSERS_READ |= {"shift_jis": "cp932", "iso8859-1": "", "cp1252": "", "ascii": ""}


class Text(NamedTuple):
    """`data` is in `codec`, and the file was in `encoding`."""

    data: bytes
    codec: str
    encoding: str
    warnings: list[str]

    def stream(self) -> TextIO:
        return io.TextIOWrapper(io.BytesIO(self.data), self.codec, newline="")

    def sample(self) -> str:
        return self.stream().read(_SAMPLE)


def decode(name: str, data: bytes, settings: IntakeSettings) -> Text:
    """The text, proven on the whole file, with a warning if anything had to be assumed."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    known = marked or settings.encoding or _unmarked_utf16(data[:4096])
    encoding = known or "utf-8"
    try:
        text, position = _read(data, encoding), None
    except LookupError as error:
        raise RefusedFileError(
            f'"{encoding}" is not an encoding.', "Pass one such as --encoding cp1250."
        ) from error
    surely = bool(known) or (text is None and _is_mostly_utf8(data))
    if text is None and not surely:
        _require_text(name, data.count(0), data.count(b"\n"))
        text, position = _detect(data)
    if text is None:
        text = _despite_strays(name, data, encoding, surely=surely)
    if text is None:
        raise RefusedFileError(
            f"{name}, line {_bad_line(data, encoding, position)}: the text is not {encoding}, and "
            "its encoding cannot be told.",
            "Save it as UTF-8, or pass --encoding, such as cp1252, cp1250, cp1251, gbk, big5, "
            "cp949 or shift_jis.",
        )
    return text


def _read(data: bytes, encoding: str, *warnings: str) -> Text | None:
    try:
        is_clean = "\0" not in data.decode(encoding)
    except UnicodeError:
        return None
    return Text(data, encoding, encoding, list(warnings)) if is_clean else None


def _is_mostly_utf8(data: bytes) -> bool:
    """Other encodings seldom spell a character of UTF-8 by chance."""
    valid = data.decode(errors="ignore")
    beyond_ascii = len(valid) - len(valid.encode("ascii", errors="ignore"))
    return beyond_ascii > len(data) - len(valid.encode())


def _detect(data: bytes) -> tuple[Text | None, int | None]:
    """The text in a code page, or else where it stops looking Western."""
    if (stated := _stated(data[:4096])) and (text := _read(data, stated)):
        return text, None
    words = foreign_words(data)
    odd = first_not_western(words)
    encoding = east_asian(words) if odd else "cp1252"
    if encoding and words:
        example = next((word for word in words if word[1:]), words[0]).decode(encoding, "replace")
        warning = (
            f'not UTF-8, so read as {encoding}, which gives "{example[:40]}": '
            "pass --encoding if names look wrong"
        )
        if text := _read(data, encoding, warning):
            return text, None
    return None, data.find(odd) if odd else None


def _stated(start: bytes) -> str:
    found = _STATED.search(start)
    try:
        name = codecs.lookup(found[1].decode()).name if found else ""
        b"a".decode(name)
    except (LookupError, UnicodeError):
        return ""
    return _AS_BROWSERS_READ.get(name, name)


def _despite_strays(name: str, data: bytes, encoding: str, *, surely: bool) -> Text | None:
    """The text with its few bad bytes marked, so that the cells they spoil cannot be read."""
    text = data.decode(encoding, errors="replace")
    lines = max(text.count("\n"), text.count("\r"))
    _require_text(name, text.count("\0"), lines)
    text = text.replace("\0", "\ufffd")
    # One byte in the middle of a character spoils the bytes around it.
    if sum(1 for _ in re.finditer("\ufffd{1,5}", text)) > _allowed(lines):
        return None
    if not surely and re.search("\ufffd[^\x00-\x7f]|[^\x00-\x7f]\ufffd", text):
        return None  # Two together are a character of another encoding.
    if "a".encode(encoding).count(0) and not text.endswith("\n\ufffd") and len(data) % 2:
        return None  # In UTF-16, an odd byte garbles all that follows it.
    line = text.count("\n", 0, text.find("\ufffd")) + 1
    warning = (
        f"line {line} has a stray byte that is not {encoding}, so its cell cannot be read: mend "
        "it, or pass --encoding"
    )
    text = re.sub("(?<=\n)\ufffd$", "", text).replace("\ufffd", STRAY)
    return Text(text.encode(), "utf-8", encoding, [warning])


def _allowed(lines: int) -> int:
    return max(1, lines // LINES_PER_STRAY)


def _bad_line(data: bytes, encoding: str, position: int | None) -> int:
    if position is not None:
        return data.count(b"\n", 0, position) + 1
    return data.decode(encoding, errors="replace").partition("\ufffd")[0].count("\n") + 1


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _require_text(name: str, nulls: int, lines: int) -> None:
    if nulls > _allowed(lines):
        raise RefusedFileError(
            f"{name} is not text, nor any other format that forecomb reads.",
            "Save it as CSV, TSV, xlsx, Parquet or JSON.",
        )
