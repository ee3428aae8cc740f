"""What a measure is: its name, its other spellings, its span, and how its values behave.

A series stores its measure as text, such as `eps` or `eps-year`. `Measure.parse` reads that text,
or any vendor's spelling of it, and `str` writes it.

A measure that is not in `DEFINITIONS` keeps its own name, in lower case. Nothing is assumed of it
except what that name says about shares: see `Measure.per_share`.
"""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache


class Span(StrEnum):
    """The length of a series' periods. Months and weeks count as quarters."""

    QUARTER = "quarter"
    HALF = "half"
    YEAR = "year"

    @property
    def quarters(self) -> int:
        return {Span.QUARTER: 1, Span.HALF: 2, Span.YEAR: 4}[self]

    @property
    def suffix(self) -> str:
        """Halves and years are series of their own, such as `eps-half`."""
        return "" if self is Span.QUARTER else f"-{self}"


@dataclass(frozen=True)
class Definition:
    """A measure that forecomb knows. Each is an amount of money, in total or per share."""

    name: str
    label: str  # For people to read.
    ibes: str | None  # Its code in I/B/E/S, which is read in any file's cells.
    synonyms: tuple[str, ...] = ()  # Other spellings in a cell. Case and punctuation are ignored.
    headers: tuple[str, ...] = ()  # The spellings that make a column hold this measure.
    per_share: bool = False
    positive: bool = False  # Zero or less is a mistake.
    adds_up: bool = True  # A year's value is the sum of its quarters'.


_REVENUE = ("revenues", "sales", "net sales", "total revenue", "rev")
_EPS = ("earnings per share",)
_DPS = ("dividend per share", "dividends per share")
_BPS = ("bvps", "book value per share")
_CPS = ("cfps", "cash flow per share")
_CAPEX = ("capital expenditure", "capital expenditures")
_FFO = ("ffo per share", "funds from operations per share")
DEFINITIONS = (
    Definition("revenue", "Revenue", "SAL", _REVENUE, ("revenue", *_REVENUE), positive=True),
    Definition("eps", "EPS", "EPS", _EPS, ("eps", *_EPS, "earnings", "earning"), per_share=True),
    Definition("dps", "Dividend per share", "DPS", _DPS, ("dps", *_DPS), per_share=True),
    Definition("bps", "Book value per share", "BPS", _BPS, per_share=True, adds_up=False),
    Definition("cps", "Cash flow per share", "CPS", _CPS, per_share=True),
    Definition("ffo", "Funds from operations per share", "FFO", _FFO, per_share=True),
    Definition("gps", "GAAP EPS", "GPS", per_share=True),
    Definition("csh", "Cash EPS", "CSH", per_share=True),
    Definition("ebg", "EPS before goodwill", "EBG", per_share=True),
    Definition("ebs", "EBITDA per share", "EBS", ("ebitda per share",), per_share=True),
    Definition("net income", "Net income", "NET", headers=("net income",)),
    Definition("ebit", "EBIT", "EBI", headers=("ebit",)),
    # EBT is EBITDA in I/B/E/S and earnings before tax elsewhere, so the two are not joined.
    Definition("ebitda", "EBITDA", None, headers=("ebitda",)),
    Definition("ebt", "EBT", "EBT"),
    Definition("operating profit", "Operating profit", "OPR"),
    Definition("pre-tax profit", "Pre-tax profit", "PRE"),
    Definition("capex", "Capital expenditure", "CPX", _CAPEX),
    Definition("net debt", "Net debt", "NDT", adds_up=False),
)


def _key(spelling: str) -> str:
    return re.sub(r"[\s_.-]", "", spelling.lower())


_BY_SPELLING = {
    _key(spelling): definition
    for definition in DEFINITIONS
    for spelling in (definition.name, definition.ibes, *definition.synonyms)
    if spelling
}
_BY_NAME = {definition.name: definition for definition in DEFINITIONS}
# An abbreviation such as fcfps has no vowel, unlike a plural such as ships.
_SAYS_PER_SHARE = re.compile(r"per.?share|(?<![a-z])([a-z]?eps|a?ffops|[^\W\daeiouy_]+ps)(?![a-z])")


@dataclass(frozen=True)
class Measure:
    """What a series measures, and over what span."""

    name: str
    span: Span = Span.QUARTER

    @staticmethod
    @lru_cache(maxsize=1024)
    def parse(spelling: str) -> "Measure":
        """For example, "Dividend Per Share-year" is `Measure("dps", Span.YEAR)`."""
        text = " ".join(spelling.lower().split())
        longer = (span for span in (Span.HALF, Span.YEAR) if text.endswith(span.suffix))
        span = next(longer, Span.QUARTER)
        name = text.removesuffix(span.suffix)
        definition = _BY_SPELLING.get(_key(name))
        return Measure(definition.name if definition else name, span)

    def __str__(self) -> str:
        return self.name + self.span.suffix

    @property
    def label(self) -> str:
        """For people to read, such as "Dividend per share (year)"."""
        label = _BY_NAME[self.name].label if self.name in _BY_NAME else self.name
        return label if self.span is Span.QUARTER else f"{label} ({self.span})"

    @property
    def is_money(self) -> bool:
        """Whether it is known to be an amount of money, so that a percentage is not a value."""
        return self.name in _BY_NAME

    @property
    def positive(self) -> bool:
        return self.name in _BY_NAME and _BY_NAME[self.name].positive

    @property
    def adds_up(self) -> bool:
        return self.name in _BY_NAME and _BY_NAME[self.name].adds_up

    @property
    def per_share(self) -> bool | None:
        """None if it is not known to be either.

        An unlisted measure is per share if its name says so, as `adjusted eps`, `fcfps` and
        `revenue per share` do. Otherwise it follows a listed one that its name starts with, as
        `revenue europe` does.
        """
        if self.name in _BY_NAME:
            return _BY_NAME[self.name].per_share
        if _SAYS_PER_SHARE.search(self.name):
            return True
        listed = (each for each in DEFINITIONS if re.match(rf"{each.name}s?(?![a-z])", self.name))
        return next((each.per_share for each in listed), None)

    @property
    def may_split(self) -> bool:
        """Whether a share split could change its values."""
        return self.per_share is not False


REVENUE = Measure("revenue")
EPS = Measure("eps")


def standard_name(spelling: str) -> str:
    """The text that a series is stored under, from any spelling of its measure."""
    return str(Measure.parse(spelling))
