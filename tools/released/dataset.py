"""The folder that a release packs: the sample dataset, and invented files of every other shape and kind."""

import gzip
import io
import json
import math
import os
import random
import shutil
import sqlite3
import struct
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from .records import ROOT

START = datetime(2023, 12, 30, 22)
TOWNS = ["Århus", "Besançon", "Cádiz", "Derry", "Évora", "Fürth"]
# Enough that each file is worth a table of its own.
ROWS = 400
MODIFIED_NS = 1_700_000_000_123_456_789


def joined(lines: Iterable[str]) -> bytes:
    return "\n".join([*lines, ""]).encode()


def types_csv(rng: random.Random) -> Iterator[str]:
    """A column of each type, and of each kind of value that 1.0 leaves as text."""
    yield "empty,flag,count,ratio,exact,day,local,utc,nanos,zip,missing,day_first,comma,hhmm,name,name"
    for row in range(ROWS):
        time = START + timedelta(minutes=row * 97, milliseconds=rng.randrange(1000))
        count = "NA" if row % 37 == 5 else rng.randint(-50, 5000)
        numbers = f"{count},{rng.lognormvariate(0, 8):.4g},0.{rng.randrange(10**18, 10**19)}"
        local = time.isoformat(" ", "milliseconds")
        times = f"{time:%Y-%m-%d},{local},{time:%Y-%m-%dT%H:%M:%S}+05:30,{local}{rng.randrange(10**6):06}"
        texts = f'{rng.randrange(3000):05},NA,{time:%d/%m/%Y},"{row},5",{time.hour * 100 + time.minute}'
        yield f",{rng.random() < 0.3},{numbers},{times},{texts},{rng.choice(TOWNS)},n{row % 7}"


def untidy_csv(rng: random.Random) -> Iterator[str]:
    yield from ("\ufeffVisitors by town\r", "\r", "id,town,note,visitors\r")
    for row in range(ROWS):
        note = rng.choice(["", "closed", '"wet, cold"', '"said ""no"""', '"two\nlines"'])
        yield f"{row},{rng.choice(TOWNS)},{note},{rng.randrange(900)}\r"
        yield from {100: ["\r"], 200: ["200,short\r"], 300: ["300,long,,1,extra\r"]}.get(row, [])


def towns(rng: random.Random, delimiter: str) -> str:
    rows = ([str(row), rng.choice(TOWNS), f"{rng.uniform(0, 99):.2f}"] for row in range(2 * ROWS))
    return "".join(delimiter.join(row) + "\n" for row in [["id", "town", "price"], *rows])


def escaped_csv(rng: random.Random) -> Iterator[str]:
    """Without a header, and with backslashes before its quotes."""
    return (f'{row},"a \\"{rng.choice(TOWNS)}\\", b",{rng.randrange(99)}' for row in range(ROWS))


def events_jsonl(rng: random.Random) -> Iterator[str]:
    for row in range(ROWS):
        time = START + timedelta(seconds=row * 61)
        event = {
            "id": row,
            "at": f"{time:%Y-%m-%dT%H:%M:%SZ}",
            "town": rng.choice(TOWNS),
            "where": {"x": rng.randrange(99), "tags": ["a", "b"][: row % 3]},
            "score": None if row % 11 == 0 else round(rng.random(), 3),
            "late": rng.random() < 0.1,
        }
        yield json.dumps(event | ({"retry": row // 9} if row % 9 == 0 else {}))


def geojson(rng: random.Random) -> str:
    def feature(number: int) -> dict[str, object]:
        point = [round(rng.gauss(11, 1), 4), round(rng.gauss(48, 1), 4)]
        return {"type": "Feature", "id": number, "geometry": {"type": "Point", "coordinates": point}}

    return json.dumps({"type": "FeatureCollection", "features": [*map(feature, range(ROWS))]}, indent=1)


def helix() -> list[tuple[float, float, float]]:
    return [(math.cos(step / 20), math.sin(step / 20), step / 100) for step in range(ROWS)]


def mesh_obj() -> Iterator[str]:
    yield from (f"v {x:.5f} {y:.5f} {z:.5f}" for x, y, z in helix())
    yield from (f"f {first} {first + 1} {first + 2}" for first in range(1, ROWS - 1))


def mesh_ply() -> bytes:
    header = ["ply", "format binary_big_endian 1.0", f"element vertex {ROWS}"]
    header += [f"property float {axis}" for axis in "xyz"]
    header += [f"element face {ROWS - 2}", "property list uchar int vertex_indices", "end_header"]
    vertices = b"".join(struct.pack(">3f", *vertex) for vertex in helix())
    faces = b"".join(struct.pack(">B3i", 3, first, first + 1, first + 2) for first in range(ROWS - 2))
    return joined(header) + vertices + faces


def records_npy(rng: random.Random) -> bytes:
    fields = [("id", "<u4"), ("level", ">i2"), ("gain", "<f4")]
    header = f"{{'descr': {fields}, 'fortran_order': False, 'shape': ({2 * ROWS},), }}".ljust(117) + "\n"
    records = (
        struct.pack("<I", row) + struct.pack(">h", rng.randint(-9, 9)) + struct.pack("<f", rng.random())
        for row in range(2 * ROWS)
    )
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header.encode() + b"".join(records)


def prose(rng: random.Random) -> Iterator[str]:
    syllables = [consonant + vowel for consonant in "bdklmnrst" for vowel in "aeio"]
    words = ["".join(rng.choices(syllables, k=rng.randint(1, 4))) for _ in range(300)]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    return (" ".join(rng.choices(words, weights, k=rng.randint(3, 16))) + "." for _ in range(2 * ROWS))


def long_csv() -> Iterator[str]:
    """More than one segment holds, and so regular that it packs to little."""
    yield "id,shift,remark"
    yield from (f"{row},{row // 1000},{'nothing to report ' * 60}" for row in range(42_000))


def tracks_xml(rng: random.Random) -> Iterator[str]:
    yield '<?xml version="1.0"?>\n<tracks>'
    for track in range(ROWS):
        points = (f'<point x="{track + step}" y="{rng.randrange(99)}"/>' for step in range(rng.randrange(20)))
        yield f'<track id="{track}">{"".join(points)}</track>'
    yield "</tracks>"


def database(rng: random.Random) -> bytes:
    with sqlite3.connect(":memory:") as connection:
        connection.execute("create table readings (day, level, note)")
        rows = ((day, rng.randrange(9999) / 100, rng.choice(["dry", "wet", None])) for day in range(5 * ROWS))
        connection.executemany("insert into readings values (?, ?, ?)", rows)
        return connection.serialize()


def zipped(files: dict[str, bytes]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return output.getvalue()


def contents() -> dict[str, bytes]:
    rng = random.Random(1)
    version = list(types_csv(random.Random(2)))
    return {
        "delimited/types.csv": joined(types_csv(rng)),
        "delimited/untidy.csv": joined(untidy_csv(rng)),
        "delimited/escaped.csv": joined(escaped_csv(rng)),
        "delimited/utf-16.tsv": ("\ufeff" + towns(rng, "\t")).encode("utf-16-le"),
        "delimited/latin-1.psv": towns(rng, "|").encode("latin-1"),
        "delimited/tiny.csv": b"a,b\n1,x\n2,y",
        "delimited/long.csv": joined(long_csv()),
        "json/events.jsonl": joined(events_jsonl(rng)),
        "json/array.json": json.dumps([*map(json.loads, events_jsonl(rng))], indent=2).encode(),
        "json/points.geojson": geojson(rng).encode(),
        "mesh/helix.obj": joined(mesh_obj()),
        "mesh/helix.ply": mesh_ply(),
        "other/records.npy": records_npy(rng),
        "other/prose.txt": joined(prose(rng)),
        "other/noise.bin": rng.randbytes(1000),
        "other/towns.csv.gz": gzip.compress(towns(rng, ",").encode(), mtime=0),
        "other/tracks.xml": joined(tracks_xml(rng)),
        "other/readings.db": database(rng),
        "other/tables.zip": zipped(
            {"types.csv": joined(types_csv(rng)), "towns.csv": towns(rng, ";").encode()}
        ),
        "versions/1.csv": joined(iter(version)),
        "versions/2.csv": joined(iter(version[: ROWS // 2] + version[ROWS // 2 + 3 :])),
        "tree/empty": b"",
        "tree/twin-1": b"the same\n",
        "tree/twin-2": b"the same\n",
        os.fsdecode(b"tree/caf\xe9"): b"\0a name that is not UTF-8\n",
    }


def write(folder: Path) -> None:
    shutil.copytree(ROOT / "testdata/sample", folder / "sample")
    for name, content in contents().items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    tree = folder / "tree"
    (tree / "private").mkdir()
    (tree / "symlink").symlink_to("twin-1")
    (tree / "hard-link").hardlink_to(tree / "twin-2")
    with (tree / "sparse").open("wb") as file:
        file.seek(1 << 20)
        file.write(b"after a hole")
    for path in [folder, *folder.rglob("*")]:
        if not path.is_symlink():
            path.chmod(0o700 if path.name == "private" else 0o755 if path.is_dir() else 0o644)
        os.utime(path, ns=(MODIFIED_NS, MODIFIED_NS), follow_symlinks=False)
