"""One small table, as spreadsheets save it."""

import pytest

from mosum import book

FILES = {
    "plain": b"year,flow\n1871,11.5\n1872,9\n",
    "semicolons and decimal commas": b"year;flow\r\n1871;11,5\r\n1872;9\r\n;\r\n",
    "tabs": b"note\tyear\tflow\na, b\t1871\t11.5\n\t1872\t9\n",
    "a title": b"The year, and the flow\n\nyear,flow\n1871,11.5\n1872,9\n",
    "another case": b' Year, "FLOW" \n1871,"11,5"\n1872,9\n',
    "a trailing separator": b"year,flow\n1871,11.5,\n1872,9,\n",
    "a byte-order mark": "year,flow\n1871,11.5\n1872,9\n".encode("utf-8-sig"),
    "UTF-16": "year\tflow\n1871\t11.5\n1872\t9\n".encode("utf-16"),
}


@pytest.mark.parametrize("name", FILES)
def test_forms(name, tmp_path):
    (tmp_path / "file.csv").write_bytes(FILES[name])
    table = book.read_columns(tmp_path / "file.csv", ["year", "flow"])
    assert table.to_dict("list") == {"year": [1871, 1872], "flow": [11.5, 9]}


def test_one_column_with_decimal_commas_and_commas_that_could_be_thousands(tmp_path):
    for text, values in ("flow\n11,5\n9\n", [11.5, 9]), ("flow\n1,120\n963\n", ["1,120", "963"]):
        (tmp_path / "file.csv").write_text(text)
        assert book.read_columns(tmp_path / "file.csv", ["flow"])["flow"].tolist() == values


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"year,volume\n1,2\n", "begins with.*volume"),
        ("year,flow,Maß\n1,2,3\n".encode("cp1252"), "encoding"),
        (b"year,flow\n1871,11,5\n1872,9,1\n", "more cells"),
    ],
)
def test_refusals(content, cause, tmp_path):
    (tmp_path / "file.csv").write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        book.read_columns(tmp_path / "file.csv", ["year", "flow"])
