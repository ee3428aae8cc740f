"""A stored `auto` forecast is kept only while all that was learnt for it stays the same."""

from dataclasses import fields, replace

import numpy as np
import pytest

from forecomb.combiners.base import PooledForecast
from forecomb.fitting import registry
from forecomb.fitting.keys import fit_key

LEARNT = PooledForecast(np.array([0.5, 0.5]), {"bias": 0.01}, 0.02, 0.03, 0.6, 100)
OTHER_VALUES = {
    "weights": np.array([0.4, 0.6]),
    "shifts": {"bias": 0.02},
    "below": 0.03,
    "above": 0.02,
    "p_beat": 0.7,
    "surprise_score": 0.5,
    "parts": {"sum": 1.0},
    "suspect_reason": "its quarters disagree",
}
MOVES_NO_FIGURE = {"training_cases", "fallback_reason", "value", "error", "typical_surprise"}


def test_every_field_is_tried():
    assert {*OTHER_VALUES, *MOVES_NO_FIGURE} == {field.name for field in fields(PooledForecast)}


@pytest.mark.parametrize("name", OTHER_VALUES)
def test_each_figure_that_is_learnt_changes_the_fit_key(name):
    (auto,) = (each for each in registry.select(["auto"]) if each.pooled)
    other = replace(LEARNT, **{name: OTHER_VALUES[name]})
    assert fit_key("window", auto, other) != fit_key("window", auto, LEARNT)
