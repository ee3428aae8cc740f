"""What day it is, asked in one place."""

from datetime import date


def today() -> date:
    return date.today()
