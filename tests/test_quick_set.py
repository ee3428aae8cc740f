"""`make test-quick` leaves no part of the code out."""

import pytest

from tests.support import ROOT


def test_every_folder_of_tests_has_a_quick_one(request):
    config = request.config
    if config.args != config.getini("testpaths") or config.option.keyword:
        pytest.skip("only some of the tests were collected")
    items = request.session.items
    quick = {item.path.parent for item in items if not item.get_closest_marker("slow")}
    folders = {path.parent for path in ROOT.glob("tests/**/test_*.py")}
    assert ROOT / "tests/store/history" in folders
    assert folders - quick == set(), "Mark a cheap test in each with @pytest.mark.quick."
