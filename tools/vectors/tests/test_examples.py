"""The specification's examples have the bits of vectors, which the readers decode."""

import re

import pytest

from ..assemble.bits import Bits, Coded, low_bits, to_bytes
from ..assemble.headers import write_cells, write_cluster_map, write_codes
from ..manifest import FOLDER
from ..packed import tank
from ..recipes.examples import CELLS, CLUSTER_MAP, CODES
from ..recipes.text import BANANA
from .markdown import SPEC, digits, rows, section

WALK = (SPEC / "example.md").read_text(encoding="utf-8")


def bits_of(data):
    return "".join(low_bits(byte, 8) for byte in data)


def written(write, *arguments):
    out = Bits()
    write(out, *arguments)
    return "".join(out.fields)


def worked_example(chapter, heading):
    """Its bits, once they agree with the count and the bytes that it states."""
    text = section(chapter, f"Example of {heading}")
    bits = "".join(digits(row["bits"]) for row in rows(text) if "meaning" in row)
    count, stated = re.search(r"these (\d+) bits are `(.*?)`", text).groups()
    assert (len(bits), to_bytes(bits)) == (int(count), bytes.fromhex(stated))
    return bits


def test_the_walk_has_every_bit_of_its_archive_at_its_offset():
    archive, at = bits_of((FOLDER / "packed/example.apar").read_bytes()), 0
    for row in rows(WALK):
        bits = digits(row["bits"]) if "bits" in row else bits_of(bytes.fromhex(digits(row["bytes"])))
        assert row["offset"] == (str(at // 8) if bits and at % 8 == 0 else ""), row
        assert bits == archive[at : at + len(bits)], row
        at += len(bits)
    assert at == len(archive)


def test_the_walk_quotes_its_file():
    excerpt = WALK.split("```\n")[1]
    assert re.fullmatch(".*".join(map(re.escape, excerpt.split("...\n"))), tank().content.decode(), re.DOTALL)


@pytest.mark.parametrize(
    ("heading", "bits"),
    [
        ("cells", written(write_cells, CELLS)),
        ("codes", written(write_codes, CODES)),
        ("a cluster map", written(write_cluster_map, CLUSTER_MAP)),
    ],
    ids=["cells", "codes", "map"],
)
def test_a_worked_header_is_in_its_vector(heading, bits):
    assert worked_example("codes.md", heading) == bits
    assert bits in bits_of((FOLDER / "valid/model-headers.apar").read_bytes())


def test_the_worked_stream_is_in_its_vector():
    assert (
        to_bytes(worked_example("codes.md", "a stream")) in (FOLDER / "valid/model-headers.apar").read_bytes()
    )


def test_the_worked_offsets():
    cell = CELLS[1]
    stated = [digits(row["bits"]) for row in rows(section("codes.md", "Example of cells")) if "offset" in row]
    assert stated == [written(cell.write_offset, cell.low + offset) for offset in range(cell.width)]


def test_the_worked_words():
    table = [row for row in rows(section("codes.md", "Example of codes")) if "code" in row]
    stated = [{s: digits(row[f"symbol {s}"]) for s in range(5) if row[f"symbol {s}"]} for row in table]
    assert stated == [code.words for code in CODES]


def test_the_worked_list():
    assert worked_example("bits.md", "a coded list") == written(Coded().write, [*[0] * 9, 1, *[0] * 5, 20])


def test_the_worked_text_model():
    stated = section("text.md", "Examples").split("```")[3]
    assert BANANA.encode([b"banana"]) == (bytes.fromhex(stated), [b"\2"])
