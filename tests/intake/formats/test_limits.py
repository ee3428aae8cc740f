"""A file that would fill the memory is refused first."""

import gzip
import io
import zipfile

import pytest
import xlsxwriter

from tests.intake.support import ROW
from tests.support import ESTIMATES


def far_off_cell():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write(1_000_000, 1500, "x")
    return file.getvalue()


def zipped(data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", data)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "flags", "limit"),
    [
        (lambda: ESTIMATES + ROW * 40_000, ["--max-file-mb", "1"], "--max-file-mb"),
        (lambda: zipped(ESTIMATES + ROW * 40_000), ["--max-unpacked-mb", "1"], "--max-unpacked-mb"),
        (lambda: gzip.compress(b"a" * 100_000_000), [], "200 times"),
        (lambda: "a," * 3000, [], "--max-columns"),
        (lambda: ESTIMATES + ROW.replace("ann", "x" * 20_000), [], "--max-cell-length"),
        (far_off_cell, [], "--max-unpacked-mb"),
    ],
)
def test_limits(desk, content, flags, limit):
    assert limit in desk.refused(content(), *flags)
