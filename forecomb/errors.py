"""Errors that a user can act on: each has a cause and a remedy."""

import difflib
from collections.abc import Iterable


class ForecombError(Exception):
    """Something went wrong that the user can mend. The message is the cause, then the remedy."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause}\n{self.remedy}"


class RefusedFileError(ForecombError):
    """A file cannot be read safely, so none of it is loaded."""


class TransientError(ForecombError):
    """The same call may succeed later. The flows retry these and no others."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for a misspelt name: the nearest known one, or else the first few."""
    names = sorted(known)
    nearest = difflib.get_close_matches(word, names, n=1)
    if nearest:
        return f'Did you mean "{nearest[0]}"?'
    return f"Choose from: {listed(names, 20)}."


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
