"""One date or period, from the many ways of writing it."""

import calendar
import re
from datetime import date, timedelta

NUMERIC_DATE = r"^(\d{1,2})([/.-])(\d{1,2})[/.-](\d{4}|\d{2})$"
FISCAL_PERIOD = r"(?i)F[YQ]"
_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august", "september"]
_MONTHS += ["october", "november", "december"]
_EXCEL_EPOCH = date(1899, 12, 30)
# 1982 to 2119. Lower numbers are more likely SAS or Stata days, which count from 1960.
_EXCEL_DAYS = range(30_000, 80_000)
_YEARS = range(1900, 2200)


def parse_date(text: str, order: str) -> date | None:
    """`order` is dmy or mdy, for dates written in numbers with the year last."""
    text = re.sub(
        r"(?<=\d)(st|nd|rd|th)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text.lower()
    )
    if re.fullmatch(r"\d\d([,.\s])\d{3}\1\d{3}", text):  # YYYYMMDD, formatted as a number.
        text = re.sub(r"\D", "", text)
    if found := re.fullmatch(r"(\d{4})[/.-](\d{1,2})[/.-](\d{1,2})", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)(?:\.0*)?", text
    ):
        return _date(found[1], found[2], found[3])
    if found := re.fullmatch(NUMERIC_DATE, text):
        day, month = (found[1], found[3]) if order == "dmy" else (found[3], found[1])
        return _date(found[4], month, day)
    if found := re.fullmatch(r"(\d{1,2})[ ./-]*([a-z]{3,9})[ .,/-]*(\d{4}|\d\d)", text):
        return _date(found[3], found[2], found[1])
    if found := re.fullmatch(r"([a-z]{3,9})[ ./-]*(\d{1,2})[ ,/-]+(\d{4}|\d\d)", text):
        return _date(found[3], found[1], found[2])
    if found := re.fullmatch(r"(\d{4})[ /-]([a-z]{3,9})[ /-](\d{1,2})", text):
        return _date(found[1], found[2], found[3])
    if (found := re.fullmatch(r"(\d{5})([.,]\d*)?", text)) and int(found[1]) in _EXCEL_DAYS:
        return _EXCEL_EPOCH + timedelta(int(found[1]))
    if re.fullmatch(r"\d{7,8}00000", text):  # Milliseconds at midnight, as pandas writes to JSON.
        return date(1970, 1, 1) + timedelta(milliseconds=int(text))
    return None


def parse_period(text: str, order: str, year_end: int) -> date | None:
    """A date, or the last day of a quarter (2024Q1) or month. The year ends in month `year_end`."""
    compact = re.sub(r"fy|cy|f(?=q)|[\s'/:_.-]", "", text.lower())
    year = r"(?P<year>\d{4}|\d\d)"
    for pattern in (f"{year}q(?P<q>[1-4])", f"q(?P<q>[1-4]){year}", f"(?P<q>[1-4])q{year}"):
        if found := re.fullmatch(f"{pattern}[ea]?", compact):
            months = 12 * _year(found["year"]) + (year_end or 12) - 3 * (4 - int(found["q"])) - 1
            return _month_end(_date(str(months // 12), str(months % 12 + 1), "1"))
    for pattern in (
        r"(?P<year>\d{4})[-/m]?(?P<month>\d\d)",
        r"(?P<month>\d{1,2})/(?P<year>\d{4})",
        rf"(?P<month>[a-z]{{3,9}})[ '-]*{year}",
    ):
        if found := re.fullmatch(pattern, text.lower()):
            return _month_end(_date(found["year"], found["month"], "1"))
    return parse_date(text, order)


def _year(text: str) -> int:
    return int(text) if len(text) != 2 else int(text) + (1900 if int(text) >= 69 else 2000)


def _date(year: str, month: str, day: str) -> date | None:
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(month))
    try:
        found = date(_year(year), int(month) if month.isdigit() else next(named, 0), int(day))
    except ValueError:
        return None
    return found if found.year in _YEARS else None


def _month_end(day: date | None) -> date | None:
    return day and day.replace(day=calendar.monthrange(day.year, day.month)[1])
