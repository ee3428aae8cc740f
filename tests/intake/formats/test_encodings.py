"""Text in encodings other than UTF-8, and bytes that belong to none."""

import os
import re
import subprocess
import sys

import pytest

from forecomb.errors import RefusedFileError
from forecomb.intake.formats.encodings import decode
from forecomb.intake.formats.table import STRAY
from forecomb.settings import Settings
from tests.intake.formats.support import grid, tables
from tests.intake.support import ROW, prepared, rows_of
from tests.support import ESTIMATES

NAMES = {
    "gbk": "张伟 王芳 李娜 刘洋 陈静 杨帆 赵磊 黄敏 周杰 吴昊 中信证券 国泰君安 华泰证券 海通证券 "
    "招商证券 广发证券 中金公司 申万宏源 徐明 孙丽 马超 朱军 胡斌 郭涛",
    "cp949": "김민수 이서연 박지훈 최유진 정현우 강하늘 조성민 윤지호 삼성증권 미래에셋 "
    "한국투자증권 키움증권 대신증권 신한투자",
    "cp932": "山田太郎 佐藤花子 鈴木一郎 高橋健 田中誠 伊藤翔 渡辺優 中村愛 野村證券 大和証券 "
    "みずほ証券 ゴールドマン 小林 加藤 吉田 山本 松本 井上 木村 清水",
    "cp950": "陳志明 林淑芬 黃俊傑 張雅婷 李家豪 王怡君 吳宗翰 劉建宏 元大證券 凱基證券 富邦證券 "
    "國泰證券 永豐金 群益 郭美玲 洪文雄 曾國華",
}


def text_of(names):
    return ESTIMATES + "".join(ROW.replace("ann", name) for name in names)


def analysts(data, **settings):
    return [row[2] for row in grid(data, **settings)[1:]]


def test_code_pages(desk):
    assert "cp1252" in desk.load(text_of(["Müller"]).encode("cp1252"))
    russian = text_of(["Иванов"]).encode("cp1251")
    assert "--encoding" in desk.refused(russian)
    desk.load(russian, flags=["--encoding", "cp1251"])
    assert desk.sql("SELECT analyst FROM estimates ORDER BY load_id") == [("Müller",), ("Иванов",)]


def test_western_names_and_signs_are_cp1252():
    names = ["Jääskeläinen", "Conceição", "O’Brien", "É. Peña", "“Zoë”", "1\xa0234\xa0€", "Smart®"]
    assert analysts(text_of(names).encode("cp1252")) == names


@pytest.mark.parametrize("encoding", NAMES)
def test_an_east_asian_code_page_is_told_from_many_names_and_warned_of(encoding):
    names = NAMES[encoding].split()
    data = text_of(names).encode(encoding)
    assert analysts(data) == names
    assert names[0] in tables(data)[0].warnings[0]


@pytest.mark.parametrize("encoding", NAMES)
def test_one_name_is_too_little_to_tell_it_from(encoding):
    for name in NAMES[encoding].split():
        data = text_of(["ann"] * 500 + [name]).encode(encoding)
        try:  # A byte or two of it may be all that is not ASCII, and pass for strays.
            (message,) = (text := decode("a", data, Settings())).warnings
            assert STRAY in text.sample().splitlines()[-1].split(",")[2]
        except RefusedFileError as error:
            message = str(error)
        assert re.search(r"(?s)line 502.*--encoding", message)
        assert f",{name}," in decode("a", data, Settings(encoding=encoding)).sample()


@pytest.mark.parametrize(
    ("cell", "stray", "other"),
    [
        ("ACME", b"\xff", "Müller"),
        ("bob", b"\xe9", "王芳"),
        ("100.5", b"\x81", "Miller"),
        ("2024-04-02", b"\x00", "Müller"),
        ("ACME", b"\x01", "Miller"),
    ],
)
def test_a_stray_byte_costs_its_row_and_no_more(cell, stray, other):
    names = ["ann", "cy", "di", other]
    spoiled = ROW.replace("ann", "bob").encode().replace(cell.encode(), b"%")
    load = prepared(
        text_of(names).encode()
        + spoiled.replace(b"%", cell[:2].encode() + stray + cell[2:].encode())
    )
    assert rows_of(load, "estimates", "analyst") == [(name,) for name in names]
    assert rows_of(load, "quarantine", "line") == [(6,)]


@pytest.mark.parametrize("offset", range(7))
def test_a_stray_byte_among_the_bytes_of_utf8_spoils_one_name(offset):
    names = NAMES["gbk"].split()
    data = text_of(names).encode()
    at = data.index(names[0].encode()) + offset
    spoiled, *others = analysts(data[:at] + b"\xe9" + data[at:])
    assert STRAY in spoiled
    assert others == names[1:]


def test_a_stray_byte_in_a_column_that_is_not_read_is_warned_of(desk):
    text = ESTIMATES.replace("\n", ",remark\n") + ROW.replace("\n", ",x")
    assert "line 2 has a stray byte" in desk.load(text.encode() + b"\x81")
    assert desk.one("SELECT estimate FROM estimates") == 100.5


def test_an_odd_byte_in_utf16_is_refused_unless_it_is_the_last():
    data = text_of(["ann", "bob"]).encode("utf-16")
    assert analysts(data + b"\n") == ["ann", "bob"]
    with pytest.raises(RefusedFileError, match="not utf-16"):
        tables(data[:-20] + b"x" + data[-20:])


@pytest.mark.slow
@pytest.mark.parametrize("format", ["table", "csv"])
def test_an_accented_name_is_printed_under_an_ascii_locale(desk, format):
    desk.load(text_of(["Müller"]))
    start = "import sys; from forecomb.flows.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", start, "sql", "SELECT analyst FROM estimates", "--db", desk.db]
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    shown = subprocess.check_output([*command, "--format", format], env=os.environ | ascii_only)
    assert rb"M\xfcller" in shown
