"""A file in, checked rows out: `prepare_load` is the entry point."""

from forecomb.intake.ahead import ReadAhead
from forecomb.intake.formats.files import file_name, read_bytes
from forecomb.intake.load import Load, ReadFile, Stored, merged_notes, prepare_load
from forecomb.intake.rows import KINDS, Note

__all__ = [
    "KINDS",
    "Load",
    "Note",
    "ReadAhead",
    "ReadFile",
    "Stored",
    "file_name",
    "merged_notes",
    "prepare_load",
    "read_bytes",
]
