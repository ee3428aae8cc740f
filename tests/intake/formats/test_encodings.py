"""Text in encodings other than UTF-8."""

from tests.intake.support import ROW
from tests.support import ESTIMATES


def test_code_pages(desk):
    assert "cp1252" in desk.load((ESTIMATES + ROW.replace("ann", "Müller")).encode("cp1252"))
    russian = (ESTIMATES + ROW.replace("ann", "Иванов")).encode("cp1251")
    assert "--encoding" in desk.refused(russian)
    desk.load(russian, flags=["--encoding", "cp1251"])
    assert desk.sql("SELECT analyst FROM estimates ORDER BY load_id") == [("Müller",), ("Иванов",)]
