"""A table keeps what a layout needs to look past the header that was guessed."""

from forecomb.intake.formats.files import read_tables
from forecomb.settings import Settings


def test_the_grid_has_title_rows_and_cells_beyond_the_header():
    body = [["A", str(at), "x,y", "z"] for at in range(150)]
    text = "Title\n\nticker,estimate\n" + "".join(f'A,{at},"x,y",z\n' for at in range(150))
    (table,) = read_tables("a.csv", text.encode(), Settings())
    assert table.header == ["ticker", "estimate"]
    assert table.grid() == [(1, ["Title"]), (3, ["ticker", "estimate"]), *enumerate(body, 4)]
