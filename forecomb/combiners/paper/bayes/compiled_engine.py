"""The compiled sampler: many short chains, laid end to end as two long ones."""

import numpy as np

from forecomb.combiners.paper.bayes import gibbs
from forecomb.combiners.paper.bayes.model import CHAINS, Draws, Model
from forecomb.combiners.paper.bayes.variates import LANES, QUANTILES, variates

WARMUP = 40


def sample(model: Model, draws: int, seed: int, warmup: int = WARMUP) -> Draws:
    """At least `draws` for each of the two. Lanes that disagree show as a low ESS."""
    is_gap = np.isnan(model.estimates)
    gaps, analysts = np.argwhere(is_gap), is_gap.shape[1]
    # An analyst without gaps needs no AR(1): it would touch nothing else in the model.
    gappy = np.flatnonzero(is_gap.any(axis=0))
    steps = -(-draws * CHAINS // LANES)
    needed = gibbs.variates_a_step(analysts, len(gappy), len(gaps))
    places = np.random.default_rng(seed).integers(QUANTILES, size=(1 + warmup + steps, needed))
    kept = np.empty((4 + analysts + len(gaps), LANES, steps))
    state = gibbs.new_state(np.where(is_gap, model.level_means, model.estimates))
    gibbs.run(model, variates(model), state, gaps.copy(), gappy, places, kept)
    drawn = kept.reshape(len(kept), CHAINS, -1).transpose(1, 2, 0)
    return Draws(
        discount=drawn[..., 0],
        variance=drawn[..., 1],
        intercept_mean=drawn[..., 2],
        intercept_variance=drawn[..., 3],
        weights=drawn[..., 4 : 4 + analysts],
        gaps=drawn[..., 4 + analysts :],
    )
