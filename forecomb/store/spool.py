"""Fits that are made but not yet stored. They outlive a crash or a held database."""

import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import polars as pl

from forecomb.files import atomic, write_failure

KEPT_SECONDS = 30 * 86_400


class Spool:
    """A folder of Parquet files, each a batch of fits, found again by their `fit_key`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._files: dict[str, Path] = {}
        for file in sorted(folder.glob("*.parquet")):
            try:
                keys = _self_contained(file)
            except (OSError, pl.exceptions.PolarsError):
                file.unlink()  # Damaged: its fits are made again.
            else:
                self._files |= dict.fromkeys(keys, file)

    def __contains__(self, key: object) -> bool:
        return key in self._files

    def add(self, fits: pl.DataFrame) -> None:
        file = self.folder / f"{fits['fit_key'][0]}.parquet"
        _write(fits, file)
        self._files |= dict.fromkeys(fits["fit_key"].to_list(), file)

    def files(self, keys: Iterable[str]) -> list[Path]:
        return sorted({self._files[key] for key in keys if key in self._files})

    def discard(self, keys: Iterable[str]) -> None:
        """Remove the files of stored fits, and any that no run has claimed for a month."""
        for file in self.files(keys):
            file.unlink()
        for file in self.folder.glob("*"):
            if file.stat().st_mtime < time.time() - KEPT_SECONDS:
                file.unlink()
        with suppress(OSError):  # Missing, or still holding another run's fits.
            self.folder.rmdir()


def _self_contained(file: Path) -> list[str]:
    """The keys of a file that an earlier run left, once it has only fits with their own weights.

    The others name predictions in a database that may have been replaced, and are quick to redo.
    """
    fits = pl.read_parquet(file, columns=["fit_key", "weights_of", "roster"], glob=False)
    shares = pl.col("weights_of").is_not_null().any().over("fit_key")
    if fits["weights_of"].count():
        fits = pl.read_parquet(file, glob=False).remove(shares)
        if fits.height:
            _write(fits, file)
        else:
            file.unlink()
    return fits["fit_key"].to_list()


def _write(fits: pl.DataFrame, file: Path) -> None:
    with atomic(file) as scratch:
        try:
            fits.write_parquet(scratch)
        except pl.exceptions.PolarsError as error:
            raise write_failure(file, error) from error
