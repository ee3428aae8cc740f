"""The inbox's files that are loaded already, known without reading them again."""

import json
from collections.abc import Sequence
from pathlib import Path

from forecomb.files import atomic
from forecomb.store.database import Database


class SeenFiles:
    """Remembers a file's hash for as long as its size and times stay the same.

    Only the database says that a hash is loaded, so a restored one gets the files that it lacks.
    """

    def __init__(self, database: Database, paths: Sequence[Path], sheet: str) -> None:
        self._database, self._sheet = database, sheet
        self._file = database.beside(".inbox")
        self._stamps = {path: _stamp(path) for path in paths}  # From before any of them is read.
        self._remembered, loaded = self._read(), set(self._hashes().values())
        self._hash_of = {
            stamp: self._remembered[stamp]
            for stamp in self._stamps.values()
            if self._remembered.get(stamp) in loaded
        }
        self.new = [path for path, stamp in self._stamps.items() if stamp not in self._hash_of]

    def remember(self, load_ids: dict[Path, int]) -> None:
        """These new files turned out to be those loads. Files that have gone are forgotten."""
        hashes = self._hashes() if load_ids else {}
        for path, load_id in load_ids.items():
            if self._stamps[path] and load_id in hashes:
                self._hash_of[self._stamps[path]] = hashes[load_id]
        if self._hash_of != self._remembered:
            with atomic(self._file) as scratch:
                scratch.write_text(json.dumps(self._hash_of))

    def _hashes(self) -> dict[int, str]:
        query = "SELECT load_id, sha256 FROM loads WHERE (settings ->> 'sheet') IN ('', $sheet)"
        return dict(self._database.rows(query, sheet=self._sheet))

    def _read(self) -> dict[str, str]:
        try:
            return {stamp: str(each) for stamp, each in json.loads(self._file.read_bytes()).items()}
        except (OSError, ValueError, AttributeError):
            return {}


def _stamp(path: Path) -> str:
    """The time of the last change is in it, as no program can set that back."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{path.name} {status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
