"""Each analyst's skill and personal bias, pooled over the tickers that they cover."""

import numpy as np

from forecomb.auto.peers import Peers

MEMORY_MONTHS = 60  # The half-life of a record.
SHRINKAGE = 12.0  # Every analyst starts with this many perfectly average estimates.
CAP = 2.0  # One estimate counts for at most this much, in units of its peers' spread.


class AnalystRecords:
    """Running totals, free of units so that any two series can be pooled."""

    def __init__(self, identified: np.ndarray) -> None:
        self._identified = identified
        self._totals = np.zeros((3, len(identified)))  # Count, skill, bias.

    def skill(self, analysts: np.ndarray) -> np.ndarray:
        """By what share the error has been below the peers'."""
        return self._totals[1, analysts] / (self._totals[0, analysts] + SHRINKAGE)

    def bias(self, analysts: np.ndarray) -> np.ndarray:
        """How far above the peers the estimates have been, in dispersions."""
        return self._totals[2, analysts] / (self._totals[0, analysts] + SHRINKAGE)

    def close_month(self) -> None:
        self._totals *= 0.5 ** (1 / MEMORY_MONTHS)

    def add(self, peers: Peers, surprises: np.ndarray) -> None:
        """Count released periods. `surprises` are the actuals' deviations from `peers.mean`."""
        informative = peers.dispersion[:, None] > 1e-12 * np.abs(peers.mean[:, None])
        counted = peers.present & self._identified[peers.analysts] & informative
        errors = np.abs(peers.deviations - surprises[:, None])
        usual = (peers.equal * errors).sum(axis=1, keepdims=True)
        centre = (peers.robust * peers.deviations).sum(axis=1, keepdims=True)
        entries = (
            np.ones(errors.shape),
            1 - errors / (usual + 1e-300),
            (peers.deviations - centre) / (peers.dispersion[:, None] + 1e-300),
        )
        for totals, entry in zip(self._totals, entries, strict=True):
            np.add.at(totals, peers.analysts[counted], entry[counted].clip(-CAP, CAP))
