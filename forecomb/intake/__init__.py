"""A file in, checked rows out: `prepare_load` is the entry point."""

from forecomb.intake.formats.files import read_bytes
from forecomb.intake.load import Load, ReadFile, Stored, merged_notes, prepare_load, read_file
from forecomb.intake.rows import KINDS, Note

__all__ = [
    "KINDS",
    "Load",
    "Note",
    "ReadFile",
    "Stored",
    "merged_notes",
    "prepare_load",
    "read_bytes",
    "read_file",
]
