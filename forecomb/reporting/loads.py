"""What a load did, in words."""

from dataclasses import dataclass, field
from typing import Any

from forecomb.intake import KINDS, Note, merged_notes
from forecomb.reporting.grouping import FEW, by_cause, command
from forecomb.reporting.sheet import series_name
from forecomb.settings import Settings
from forecomb.store.history.change import Change

MOST_LINES, MOST_NOTES = 24, 8
_GRAVEST_FIRST = ["warning", "quarantined", "skipped", "counted"]
_AGAIN = "same analyst, period and date again: the later one is used"
_FINDINGS = {
    ("changed", "estimates"): _AGAIN,
    ("outranked", "estimates"): _AGAIN,
    ("changed", "actuals"): "corrected actual: under the same release date, it replaces the first",
    ("outranked", "actuals"): "same period and release date again: the later actual is used",
}
_OF_ANY_KIND = {
    "matched": ("counted", "period end near another, or less sure than it: the same period"),
    "respelt": ("counted", "read under the name that the company has in other rows"),
    "moved": ("counted", "stored rows are the same period, and now take this one's name or end"),
    "stale": ("warning", "the file is older than what is stored, so it only fills gaps"),
}
_WITHDRAWN = "stored {} that this full download lacks: withdrawn"
_MISSING = (
    "stored {} are missing from what looks like a full download, and stay in use: "
    "load it with --full to withdraw them"
)
_REBASED = "rebased by a split or another unit: all of the series' history is read on the new basis"
_SPLITS = {
    (True, False): ("counted", "split: values dated before it are divided by its ratio"),
    (False, False): ("counted", "split: the values are adjusted for it already"),
    (True, True): ("warning", "split: applied, though the values may be adjusted for it already"),
    (False, True): ("warning", "split: not applied, though the values may not be adjusted for it"),
}


@dataclass(frozen=True)
class Ingested:
    """What became of a file. `counts` is empty if it had been loaded before, as `load_id`."""

    file: str
    load_id: int
    counts: dict[str, int] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    changes: dict[str, int] = field(default_factory=dict)
    layouts: list[str] = field(default_factory=list)

    def summary(self) -> str:
        if not self.counts:
            return f"{self.file}: already loaded (load {self.load_id}); nothing changed."
        return f"{self.file}: load {self.load_id}: {self.details()}"

    def details(self) -> str:
        loaded = [
            f"{self.counts[kind]:,} {kind.replace('_', ' ')}" for kind in KINDS if self.counts[kind]
        ]
        skipped = sum(note.n for note in self.notes if note.outcome == "skipped")
        quarantined = self.counts["quarantine"]
        lines = [
            f"{', '.join(loaded) or 'no rows'}; {skipped:,} skipped, {quarantined:,} quarantined.",
            ", ".join(f"{count:,} {name}" for name, count in self.changes.items()) + ".",
        ]
        lines += [f"layout: {'; '.join(self.layouts)}"] if self.layouts else []
        lines += [
            f"{note.outcome}: {note.reason} ({note.n:,}; first: {note.example})"
            for note in self.notes
        ]
        return "\n  ".join(lines)


def summaries(
    outcomes: list[Ingested], refused: int, settings: Settings, *, together: bool = False
) -> str:
    """What became of each file or, if that is long or they are taken `together`, of them all."""
    loaded = [each for each in outcomes if each.counts]
    text = "\n".join(each.summary() for each in outcomes)
    is_short = text.count("\n") < MOST_LINES and not together
    text = text if is_short else joint_summary(outcomes, refused)
    if not loaded:
        return text
    first, last, total = loaded[0].load_id, loaded[-1].load_id, in_total(loaded)
    which = f"--loads {first}" + f"-{last}" * (last > first)
    lists = {
        f"{command(settings, f'list quarantined {which}')} lists the bad rows.": (
            total.counts["quarantine"] > 1
        ),
        f"{command(settings, f'list load-notes {which}')} lists every note, by file.": (
            total.notes and not is_short
        ),
    }
    return "\n".join([text, *(line for line, applies in lists.items() if applies)])


def joint_summary(outcomes: list[Ingested], refused: int) -> str:
    """Many files in a few lines."""
    loaded = [each for each in outcomes if each.counts]
    line = (
        f"{len(loaded):,} files loaded, {len(outcomes) - len(loaded):,} loaded before, "
        f"{refused:,} refused"
    )
    if not loaded:
        return f"{line}; nothing changed."
    loads = f"loads {loaded[0].load_id} to {loaded[-1].load_id}"
    return f"{line}: {loads}: {in_total(loaded).details()}"


def in_total(loaded: list[Ingested]) -> Ingested:
    """Several files as one, with about MOST_NOTES notes at most, the gravest first."""
    layouts = list(dict.fromkeys(layout for each in loaded for layout in each.layouts))
    return Ingested(
        "",
        0,
        {kind: sum(each.counts[kind] for each in loaded) for kind in loaded[0].counts},
        _fewer(merged_notes([note for each in loaded for note in each.notes])),
        {name: sum(each.changes[name] for each in loaded) for name in loaded[0].changes},
        layouts[:FEW] + [f"and {len(layouts) - FEW:,} more"] * (len(layouts) > FEW),
    )


def _fewer(notes: list[Note]) -> list[Note]:
    if len(notes) <= MOST_NOTES:
        return notes
    fewer: list[Note] = []
    for outcome in _GRAVEST_FIRST:
        groups = by_cause((n for n in notes if n.outcome == outcome), lambda note: note.reason)
        groups.sort(key=lambda group: -sum(note.n for note in group))
        room = max(MOST_NOTES - len(fewer), 1)
        fewer += [_as_one(group, ", and the like") for group in groups[:room]]
        if rest := [note for group in groups[room:] for note in group]:
            fewer.append(_as_one(rest, f", and {len(rest) - 1:,} other reasons"))
    return fewer


def _as_one(notes: list[Note], others: str) -> Note:
    reason = notes[0].reason + others * (len(notes) > 1)
    return notes[0]._replace(reason=reason, n=sum(note.n for note in notes))


def changes(change: Change) -> dict[str, int]:
    return {
        "new": change.count("new"),
        "changed": change.changed,
        "missing": change.count("missing"),
        "already stored": change.count("repeated"),
    }


def change_notes(
    change: Change, splits_before: list[dict[str, Any]], doubts_before: list[dict[str, Any]]
) -> list[Note]:
    notes = []
    for (outcome, kind), (n, example) in sorted(change.findings.items()):
        if outcome == "missing":
            level, text = ("counted", _WITHDRAWN) if change.full else ("warning", _MISSING)
            notes.append(Note(level, text.format(kind.replace("_", " ")), n, example))
        elif outcome in _OF_ANY_KIND:
            notes.append(Note(*_OF_ANY_KIND[outcome], n, example))
        elif (outcome, kind) in _FINDINGS:
            notes.append(Note("counted", _FINDINGS[outcome, kind], n, example))
    notes += [
        Note("warning", _REBASED, 1, f"{series_name(row)} is {row['ratio']:.6g} times what it was")
        for row in change.table("rebases")
        if row["load_id"] == change.load_id
    ]
    for row in change.table("splits"):
        if row not in splits_before:
            outcome, reason = _SPLITS[row["applied"], row["doubtful"]]
            notes.append(Note(outcome, reason, 1, f"{series_name(row)} {row['event_date']}"))
    told = {tuple(row.values()) for row in doubts_before}
    notes += [
        Note("warning", row["reason"], 1, row["example"])
        for row in change.table("doubts")
        if tuple(row.values()) not in told
    ]
    return merged_notes(notes)
