"""From a file's bytes to its tables. The format is told from the contents, not the name."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from forecomb.errors import RefusedFileError
from forecomb.intake.formats.binary import (
    check_sheet_extents,
    check_unpacked,
    damaged,
    read_parquet,
    read_workbook,
)
from forecomb.intake.formats.table import Table, past_limit
from forecomb.intake.formats.text import read_text
from forecomb.settings import IntakeSettings

# Tables pack about tenfold. Far beyond that, a file is refused before it can fill the memory.
MOST_COMPRESSION = 200
ALWAYS_UNPACKED = 64 << 20
_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"


def read_bytes(path: Path, settings: IntakeSettings) -> bytes:
    try:
        if path.stat().st_size > settings.max_file_mb << 20:
            what = f"is larger than the limit of {settings.max_file_mb:,} MiB"
            raise past_limit(path.name, what, "max_file_mb")
        return path.read_bytes()
    except OSError as error:
        raise RefusedFileError(
            f"Cannot read {path}: {error.strerror}.", "Check the file's name and permissions."
        ) from error


def read_tables(name: str, data: bytes, settings: IntakeSettings, depth: int = 0) -> list[Table]:
    if data.startswith(b"PAR1"):
        return [read_parquet(name, data, settings)]
    if data.startswith(_OLD_EXCEL):
        return read_workbook(name, data, settings)
    if not data.startswith((_GZIP, *_ZIP)):
        return [read_text(name, data, settings)]
    try:
        if data.startswith(_GZIP):
            members = [(name, _gunzip(name, data, settings))]
        else:
            archive = zipfile.ZipFile(io.BytesIO(data))
            _check_size(name, sum(each.file_size for each in archive.infolist()), data, settings)
            if "xl/workbook.xml" in archive.namelist():
                check_sheet_extents(name, archive, settings)
                return read_workbook(name, data, settings)
            members = _unzip(name, archive)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise damaged(name, "an archive", error) from error
    if depth:
        raise RefusedFileError(f"{name} is an archive inside an archive.", "Unpack the outer one.")
    return [table for member in members for table in read_tables(*member, settings, depth + 1)]


def _gunzip(name: str, data: bytes, settings: IntakeSettings) -> bytes:
    unpacked = io.BytesIO()
    with gzip.open(io.BytesIO(data)) as stream:
        while block := stream.read(1 << 24):
            unpacked.write(block)
            _check_size(name, unpacked.tell(), data, settings)
    return unpacked.getvalue()


def _unzip(name: str, archive: zipfile.ZipFile) -> list[tuple[str, bytes]]:
    members = [
        member
        for member in sorted(archive.infolist(), key=lambda member: member.filename)
        if not member.is_dir()
        and not any(
            part.startswith((".", "__MACOSX")) for part in PurePosixPath(member.filename).parts
        )
    ]
    return [(f"{name}/{member.filename}", archive.read(member)) for member in members]


def _check_size(name: str, size: int, packed: bytes, settings: IntakeSettings) -> None:
    check_unpacked(name, size, settings)
    if size > max(ALWAYS_UNPACKED, MOST_COMPRESSION * len(packed)):
        raise RefusedFileError(
            f"{name} unpacks to over the limit of {MOST_COMPRESSION} times its own size.",
            "Check that it is the right file. If so, unpack it and load what it holds.",
        )
