"""`bayes`, faithful to the paper, and `bayes-scaled`, its repair."""

import numpy as np

from forecomb.combiners.base import Fit, Window, among, imputed_from, with_interval
from forecomb.combiners.paper.bayes.model import paper_model, scaled_model
from forecomb.combiners.paper.bayes.posterior import Posterior, sample, summarise
from forecomb.settings import FitSettings


def fit_paper(window: Window, settings: FitSettings) -> Fit:
    model = paper_model(window, settings)
    draws = sample(model, settings, window.seed)
    posterior = summarise(model, draws, window.hurdle)
    return _as_fit(window, settings, posterior, posterior.filled)


def fit_scaled(window: Window, settings: FitSettings) -> Fit:
    model, unit = scaled_model(window, settings)
    draws = sample(model, settings, window.seed)
    posterior = summarise(model, draws, window.meet_margin / unit, unit)
    return _as_fit(window, settings, posterior, posterior.filled + window.consensus[:, None])


def _as_fit(window: Window, settings: FitSettings, posterior: Posterior, filled: np.ndarray) -> Fit:
    return with_interval(
        window.blend(among(window.eligible, posterior.weights), posterior.intercept),
        posterior.below,
        posterior.above,
        p_beat=posterior.p_beat,
        imputed=imputed_from(window, filled),
        details=posterior.details | {"sampler": settings.sampler},
    )
