"""A short hash of plain values, by which work already done is recognised."""

import hashlib
from typing import Any


def digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
