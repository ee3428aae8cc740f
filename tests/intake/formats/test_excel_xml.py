"""The XML workbooks of Excel 2003."""

import pytest

from forecomb.errors import RefusedFileError
from tests.intake.formats.support import cells, tables

BOOK = """<?xml version="1.0" encoding="windows-1250"?>
<?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"
 xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Worksheet ss:Name="One"><Table>
<Row ss:Index="3">
 <Cell ss:MergeAcross="1" ss:MergeDown="1"><Data ss:Type="String">Dvořák</Data></Cell>
 <Cell><Data ss:Type="Number">1.234</Data><Comment><Data>A comment</Data></Comment></Cell>
 <Cell><Data ss:Type="DateTime">2024-03-31T00:00:00.000</Data></Cell></Row>
<Row><Cell ss:Index="3" ss:Formula="=1/0"><Data ss:Type="Error">#DIV/0!</Data></Cell>
 <Cell ss:Formula="=RC[-1]"/></Row>
</Table></Worksheet>
<Worksheet ss:Name="Old"><Table><Row><Cell><Data ss:Type="Number">1</Data></Cell></Row></Table>
<WorksheetOptions xmlns="urn:schemas-microsoft-com:office:excel">
<Visible>SheetHidden</Visible></WorksheetOptions></Worksheet>
</Workbook>"""


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8", "utf-16"])
def test_cells_keep_their_places_and_types(encoding):
    (table,) = tables(BOOK.encode(encoding))
    assert (table.sheet, [line for line, _ in table.grid()]) == ("One", [3, 4])
    assert cells(table) == [
        ["Dvořák", "Dvořák", "1.234", "2024-03-31"],
        ["Dvořák", "Dvořák", "#DIV/0!", "=RC[-1]"],
    ]


@pytest.mark.parametrize(
    ("text", "cause"), [(BOOK[:-300], "cut short"), ('<?xml version="1.0"?><rows/>', "XML")]
)
def test_a_part_of_one_or_other_xml_is_refused(text, cause):
    with pytest.raises(RefusedFileError, match=cause):
        tables(text)
