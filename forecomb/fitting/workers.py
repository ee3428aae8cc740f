"""Where batches are fitted: in this process, on this machine's cores, or on a given cluster."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple

import loky
import polars as pl

from forecomb.fitting.batches import Job, fit_batch
from forecomb.fitting.plan import Plan
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier
from forecomb.processes import processes
from forecomb.settings import FitSettings, Settings, values_of

WINDOWS_PER_BATCH = 16
FITS_WORTH_PROCESSES = 400  # Starting them takes about as long as this many ordinary fits.


class Pool(NamedTuple):
    """`submit` starts `fit_batch` somewhere, and returns a future with a `result` method."""

    submit: Callable[[Sequence[Job], FitSettings], Any]
    size: int


Cluster = Callable[[], AbstractContextManager[Pool]]


def fit(
    plan: Plan,
    work: dict[int, dict[str, Combiner]],
    earlier: Mapping[int, Earlier],
    settings: Settings,
    cluster: Cluster | None,
) -> Iterator[pl.DataFrame]:
    fit_settings = FitSettings(**values_of(settings, FitSettings))
    slow = settings.sampler == "pymc" or settings.solver == "cobyla"
    costly = sum(each.needs_records for combiners in work.values() for each in combiners.values())
    worthwhile = settings.workers or slow or costly >= FITS_WORTH_PROCESSES
    count = min(settings.workers or loky.cpu_count(), len(work)) if worthwhile else 1
    size = 1 if slow else min(WINDOWS_PER_BATCH, len(work) // (2 * max(count, 1)) + 1)
    batches = plan.batches(work, size, earlier)
    if work and (cluster or count > 1):
        with cluster() if cluster else _processes(count) as pool:
            yield from _fit_on(pool, batches, fit_settings)
    else:
        yield from (fit_batch(batch, fit_settings) for batch in batches)


def _fit_on(
    pool: Pool, batches: Iterable[Sequence[Job]], settings: FitSettings
) -> Iterator[pl.DataFrame]:
    """Results in order, with only a few batches in flight so that memory stays flat."""
    futures: deque[Any] = deque()
    for batch in batches:
        futures.append(pool.submit(batch, settings))
        if len(futures) >= 3 * pool.size:
            yield futures.popleft().result()
    while futures:
        yield futures.popleft().result()


@contextmanager
def _processes(count: int) -> Iterator[Pool]:
    with processes(count) as executor:
        yield Pool(lambda jobs, settings: executor.submit(fit_batch, jobs, settings), count)
