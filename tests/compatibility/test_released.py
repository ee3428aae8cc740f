"""Nothing that a release let users script against may disappear."""

import re
from pathlib import Path

import pytest

from tests.compatibility import surface

_, *_PARTS = re.split(r"(?m)^\[(\w+)\]\n", Path(__file__).with_name("released.txt").read_text())
RELEASED = dict(zip(_PARTS[::2], _PARTS[1::2], strict=True))


@pytest.mark.parametrize("part", surface.PARTS, ids=lambda part: part.__name__)
def test_every_released_name_is_still_there(part):
    released = set(RELEASED[part.__name__].splitlines())
    assert released
    assert sorted(released - set(part())) == []
