"""From the parts that a pull fetched to one load, without those that are known or unreadable."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from forecomb.digest import digest
from forecomb.errors import ForecombError, RefusedFileError, listed, one_line
from forecomb.intake import KINDS, Load, ReadFile, check_size, joined, read_file
from forecomb.settings import Settings
from forecomb.sources.base import Part, Request
from forecomb.steps import ingest
from forecomb.store import pulls
from forecomb.store.database import Database
from forecomb.store.history.change import Change

# Where a row stood in its reply, and the day that it was fetched, are not among its facts.
_NO_FACTS = ["part", "row", "line", "exported"]


@dataclass
class Outcome:
    """`status` is that of the parts that could be read, and `lines` tell of them."""

    status: str = "empty"
    load_id: int | None = None
    lines: list[str] = field(default_factory=list)
    problems: list[ForecombError] = field(default_factory=list)
    refused: list[Part] = field(default_factory=list)


class _Reply(NamedTuple):
    part: Part
    read: ReadFile
    bytes_hash: str | None
    rows_hash: str

    @property
    def hashes(self) -> set[str]:
        return {self.rows_hash, self.bytes_hash or self.rows_hash}


class Replies:
    """The parts of one pull, on their way into the database."""

    def __init__(
        self, database: Database, source: str, definition: str, settings: Settings, request: Request
    ) -> None:
        self._database, self._source, self._definition = database, source, definition
        self._settings, self._request, self._secrets = settings, request, request.secrets
        self._outcome = Outcome()

    def load(self, parts: Sequence[Part], *, again: bool) -> Outcome:
        """A part that is as it last was is passed over, unless it is to be checked `again`."""
        outcome, known = self._outcome, pulls.part_hashes(self._database, self._source)
        parts = [self._masked_part(part) for part in parts]
        # Reading costs far more than hashing. A full load needs the rows of every part.
        familiar = set() if again or self._settings.full else known.standing
        replies = self._read_all(parts, familiar)
        kept, changed, undone = [], [], set()
        for reply in replies:
            is_same = any((reply.part.name, each) in known.standing for each in reply.hashes)
            retracted = {known.retracted[each] for each in reply.hashes & known.retracted.keys()}
            if retracted and not is_same:
                undone |= retracted
                continue
            kept.append(reply)
            if again or not is_same:
                changed.append(reply)
        if outcome.problems or undone:
            self._settings = replace(self._settings, full=False)
        if changed:
            # A full load withdraws what it lacks, so it must hold the unchanged parts too.
            self._store(kept if self._settings.full else changed, is_first=not known.standing)
        if outcome.load_id:
            outcome.status = "loaded"
        elif replies or self._request.seen:
            outcome.status = "unchanged"
        if undone:
            outcome.lines.append(
                f"What load {listed(sorted(undone))} held came again, and is left out "
                "because you retracted it."
            )
        return outcome

    def _read_all(self, parts: Sequence[Part], familiar: set[tuple[str, str]]) -> list[_Reply]:
        """The parts that have rows, but for those whose name and bytes are `familiar`."""
        replies, without_rows = [], {part.ticker for part in parts if part.ticker}
        for number, part in enumerate(parts, 1):
            self._request.progress(f"reading {number:,} of {len(parts):,} replies")
            bytes_hash = self._bytes_hash(part)
            try:
                if bytes_hash and (part.name, bytes_hash) in familiar:
                    self._outcome.status = "unchanged"
                elif reply := self._read(part, bytes_hash):
                    replies.append(reply)
                else:
                    continue
            except RefusedFileError as error:
                self._refuse(part, error)
            except (Exception, pl.exceptions.PanicException) as error:
                # A reply of a kind never foreseen must not lose the others.
                cause = f"{part.name} cannot be read: {error}"
                self._refuse(part, RefusedFileError(cause, "Check what the source sends."))
            without_rows -= {part.ticker}
        if without_rows:
            self._outcome.lines.append(f"There were no rows for {listed(sorted(without_rows))}.")
        return replies

    def _bytes_hash(self, part: Part) -> str | None:
        if not isinstance(part.content, bytes):
            return None
        return digest(self._definition, part.ticker, hashlib.sha256(part.content).hexdigest())

    def _read(self, part: Part, bytes_hash: str | None) -> _Reply | None:
        """None if it has no rows."""
        settings = replace(self._settings, ticker=part.ticker or self._settings.ticker)
        if isinstance(part.content, bytes):
            check_size(part.name, len(part.content), settings)
        if not len(part.content.strip() if isinstance(part.content, bytes) else part.content):
            return None
        read = read_file(part.name, part.content, settings)
        if read.rows.bad.is_empty() and all(rows.is_empty() for rows in read.rows.good.values()):
            skipped = (note for note in read.rows.notes if note.outcome == "skipped")
            self._outcome.lines += [f"Skipped: {note.reason}." for note in skipped]
            return None
        # A packed reply could not be masked before it was read.
        read.rows.good = {
            kind: self._secrets.scrub_cells(rows) for kind, rows in read.rows.good.items()
        }
        return _Reply(part, read, bytes_hash, _rows_hash(read))

    def _store(self, replies: list[_Reply], *, is_first: bool) -> None:
        try:
            load, change = self._prepare(replies)
        except RefusedFileError as error:
            sound = [each for each in replies if self._passes_alone(each)]
            self._settings = replace(self._settings, full=False)
            if len(sound) == len(replies):
                self._outcome.problems.append(self._for_a_source(error))
                self._outcome.refused += [each.part for each in replies]
            elif sound:
                self._store(sound, is_first=is_first)
            return
        load = self._masked_load(load)
        if self._request.is_incremental:  # Rows that were not asked for are not missing.
            change.findings = {key: n for key, n in change.findings.items() if key[0] != "missing"}
        has_new_rows = any(rows.height for kind, rows in change.rows.items() if kind in KINDS)
        is_news = is_first or has_new_rows or change.alters()
        if not (is_news or pulls.has_new_bad_rows(self._database, load.tables["quarantine"])):
            return
        load.tables["pulled_parts"] = pl.DataFrame(
            [(self._source, each.part.name, each.bytes_hash, each.rows_hash) for each in replies],
            dict.fromkeys(["source", "part", "bytes_hash", "rows_hash"], pl.String),
            orient="row",
        )
        stored = ingest.store(self._database, self._source, "", load, change, self._settings)
        self._outcome.load_id = stored.load_id
        self._outcome.lines.insert(0, f"Load {stored.load_id}: {stored.details()}")

    def _prepare(self, replies: list[_Reply]) -> tuple[Load, Change]:
        name = replies[0].part.name if len(replies) == 1 else self._source
        read = joined([each.read for each in replies])
        return ingest.prepare(self._database, name, read, self._settings)

    def _passes_alone(self, reply: _Reply) -> bool:
        try:
            self._prepare([reply])
        except RefusedFileError as error:
            self._refuse(reply.part, error)
            return False
        return True

    def _refuse(self, part: Part, error: RefusedFileError) -> None:
        self._outcome.problems.append(self._for_a_source(error))
        self._outcome.refused.append(part)

    def _for_a_source(self, error: RefusedFileError) -> RefusedFileError:
        """Intake's remedies speak of one file, and of flags that `pull` does not have."""
        remedy = error.remedy.removesuffix(" Nothing was loaded.")
        if flag := re.search(r"--([a-z-]+)", remedy):
            key = flag[1].replace("-", "_")
            remedy += f" For a source, {flag[0]} is the key {key} in [sources.{self._source}]."
        return RefusedFileError(error.cause, remedy)

    def _masked_part(self, part: Part) -> Part:
        name, content = one_line(self._secrets.scrub(part.name)), part.content
        if isinstance(content, bytes):
            return part._replace(name=name, content=self._secrets.scrub(content))
        return part._replace(name=name, content=self._secrets.scrub_cells(content))

    def _masked_load(self, load: Load) -> Load:
        """Bad rows and notes quote the reply."""
        quarantine = self._secrets.scrub_cells(load.tables["quarantine"], in_data=False)
        notes = [
            note._replace(
                reason=self._secrets.scrub(note.reason),
                example=note.example and self._secrets.scrub(note.example),
            )
            for note in load.notes
        ]
        return replace(load, tables=load.tables | {"quarantine": quarantine}, notes=notes)


def _rows_hash(read: ReadFile) -> str:
    """The same for the same rows in any order, and under any version of polars."""
    sha256 = hashlib.sha256()
    for kind, rows in (read.rows.good | {"bad": read.rows.bad}).items():
        if rows.height:
            lines = rows.drop(_NO_FACTS, strict=False).write_csv(include_header=False)
            sha256.update("\n".join([kind, *sorted(lines.split("\n"))]).encode())
    return sha256.hexdigest()[:24]
