"""What can be told of text that is not UTF-8, from the words in it that are not ASCII."""

import re

# A file's names are too little to go on unless they have this many different characters.
ENOUGH_CHARACTERS = 30
_EAST_ASIAN = {
    "gb18030": ("gb18030", "gbk", "gb2312"),
    "cp949": ("cp949", "euc_kr"),
    "cp932": ("cp932", "shift_jis"),
    "cp950": ("cp950", "big5"),
}
_WORD = re.compile(rb"[^\x00-\x3f]+")  # No second byte of those code pages is lower.
_WORDS_TO_DETECT = 2000
# What other code pages look like when read as Western European: long runs of accented letters,
# signs inside words, and characters that no name or number has. UTF-8 among them looks so too.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[^\W\d_][£¥¹³±¶¼½¾¿‡†„…][^\W\d_]|[£¥][a-z]{2}|[ÃÂ][\x80-¿]"
    r"|[\u201aƒˆ‰‹›˜Ÿ¤¦¨¬¯¸ÐÞðþ\ufffd]"
    r"|Œ[^A-Za-z]|[–—][@\\^_`{|}~]|^[–—•…©®°±²³§¢µ][^\xa0€£]$"
)
_SPACING = "\xa0–—•…“”‘’„«»€£"
_BEFORE, _AFTER = _SPACING + "¥¢§©±¿¡°µ", _SPACING + "°®©™²³¹ºª†´"
_LETTERS = "A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœ"
# Western accents are scattered through words of plain letters. A character of two bytes comes out
# as a pair of accents or signs, with no plain letter beside it.
_WESTERN_WORD = re.compile(
    rf"[{_BEFORE}]?((?=.*[A-Za-z])[{_LETTERS}]+([’‘´·×\xad][{_LETTERS}]+)*)?[{_AFTER}]?"
    rf"|[{_SPACING}]+|[€£¥µ×÷½¼¾·]|[{_LETTERS}]"
)


def foreign_words(data: bytes) -> list[bytes]:
    lines = (line for line in data.splitlines() if not line.isascii())
    words = (word for line in lines for word in _WORD.findall(line) if not word.isascii())
    return list(dict.fromkeys(words))


def first_not_western(words: list[bytes]) -> bytes | None:
    for word in words:
        text = word.decode("cp1252", errors="replace")
        parts = re.split(r"[@\[-`{-~\xa0–—]", text)
        if _NOT_WESTERN.search(text) or not all(map(_WESTERN_WORD.fullmatch, parts)):
            return word
    return None


def east_asian(words: list[bytes]) -> str | None:
    """The code page, if the detector finds the same one in the whole and in each half."""
    import charset_normalizer

    words = words[:_WORDS_TO_DETECT]
    found = set()
    for part in (words, words[0::2], words[1::2]):
        best = charset_normalizer.from_bytes(b" ".join(part)).best()
        named = best.encoding if best else ""
        found.add(next((page for page, names in _EAST_ASIAN.items() if named in names), None))
    page = found.pop()
    if found or page is None:
        return None
    characters = set(b" ".join(words).decode(page, errors="ignore"))
    return page if sum(not each.isascii() for each in characters) >= ENOUGH_CHARACTERS else None
