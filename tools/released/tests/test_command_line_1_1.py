"""The verbs and flags that 1.1 added. Only add to these tests."""

import gzip
import json

import pytest

from .conftest import TABLE


def test_compat_and_the_revision(apar):
    apar("pack data -o b.apar --compat 1.0")
    assert json.loads(apar("inspect b.apar --json"))["revision"] == "1.0"


@pytest.mark.parametrize("verb", ["verify data.apar", "unpack data.apar -C out"])
def test_max_size(apar, verb):
    apar(f"{verb} --max-size 1", status=1)
    apar(f"{verb} --max-size 1M")


def test_members(apar, tmp_path):
    (tmp_path / "c.csv.gz").write_bytes(gzip.compress(TABLE + b"".join(b"%d,x\n" % n for n in range(20_000))))
    apar("pack c.csv.gz -o c.apar")
    assert apar("list c.apar --members").split()[-1] == b"c.csv.gz/c.csv"
    assert apar("cat c.apar c.csv.gz --rows 1..2 --columns name") == b"name\ntwo\n"


def test_schema(apar):
    columns = json.loads(apar("schema data.apar data/a.csv --json"))["columns"]
    assert [(column["name"], column["type"]) for column in columns] == [("id", "integer"), ("name", "text")]


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ("--delimiter , --quote none --escape none --encoding latin1", b"1,one\n2,two\n"),
        ("--decimal , --null one --date-format %d.%m.%Y", b"1,one\n2,two\n"),
        ("--header no", TABLE),
        ("--skip 1 --header yes", b"2,two\n"),
        ("--skip-after-header 1", b"2,two\n"),
        ("--footer 1", b"1,one\n"),
        ("--comment 1", b"2,two\n"),
        ("--widths 2,4 --header yes", b"1,one\n2,two\n"),
    ],
)
def test_table_options(apar, options, rows):
    assert apar(f"cat data.apar data/a.csv --rows 0.. --no-header {options}") == rows


def test_records(apar, tmp_path):
    (tmp_path / "c.json").write_text('{"a": [{"x": 1}], "b": [{"y": 2}]}')
    apar("pack c.json -o c.apar")
    assert json.loads(apar("schema c.apar c.json --records b --json"))["columns"][0]["name"] == "y"
