"""The entry point."""

import pickle

from forecomb.intake.load import prepare_load, read_file
from forecomb.settings import Settings
from tests.intake.support import ROW, NothingStored, prepared
from tests.support import ESTIMATES


def test_a_file_read_ahead_in_another_process_gives_the_same_load_each_time():
    text = ESTIMATES + ROW * 9 + ROW.replace("100.5", "0") + ROW.replace("100.5", "x")
    read = pickle.loads(pickle.dumps(read_file("file.csv", text.encode(), Settings())))
    expected = prepared(text)
    assert expected.tables["quarantine"].height == 2
    for _ in range(2):
        load = prepare_load("file.csv", read, NothingStored(), Settings())
        assert load.notes == expected.notes
        assert all(rows.equals(expected.tables[name]) for name, rows in load.tables.items())
