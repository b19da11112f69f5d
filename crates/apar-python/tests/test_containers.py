"""Files that Python's own gzip, zipfile and tarfile write are packed by their content."""

import gzip
import io
import tarfile
import zipfile

import apar
import fsspec
import numpy as np
import pytest

TABLE = ("id,town\n" + "".join(f"{row},town {row * row % 97}\n" for row in range(3000))).encode()
LONG_NAME = "folder/" * 20 + "tø.csv"


def archive_of(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    apar.pack(tmp_path / name, tmp_path / "a.apar")
    archive = apar.open(tmp_path / "a.apar")
    assert archive.read(name) == content
    assert archive.names() == [name]
    archive.verify()
    return archive


def member_names(archive):
    return [member.name for member in archive.members()]


@pytest.mark.parametrize("level", [0, 1, 4, 6, 9])
def test_a_gzipped_table_is_queried_by_its_files_name(tmp_path, level):
    archive = archive_of(tmp_path, "a.csv.gz", gzip.compress(TABLE, level))
    assert archive.table("a.csv.gz", ["town"], (2, 4)).to_arrow().to_pydict() == {
        "town": ["town 4", "town 9"]
    }
    assert member_names(archive) == ["a.csv.gz/a.csv"]


@pytest.mark.parametrize("form", [tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
def test_a_tar_of_each_form_keeps_its_long_names(tmp_path, form):
    file, folder, link, member = io.BytesIO(), *map(tarfile.TarInfo, ("folder", "link", LONG_NAME))
    folder.type, link.type, link.linkname, member.size = (
        tarfile.DIRTYPE,
        tarfile.SYMTYPE,
        "folder",
        len(TABLE),
    )
    with tarfile.open(fileobj=file, mode="w:gz", format=form) as tar:
        for info in (folder, link, member):
            tar.addfile(info, io.BytesIO(TABLE) if info.size else None)
    archive = archive_of(tmp_path, "a.tar.gz", file.getvalue())
    assert member_names(archive) == [f"a.tar.gz/{LONG_NAME}"]
    assert archive.read(f"a.tar.gz/{LONG_NAME}") == TABLE


class Pipe(io.BytesIO):
    """Makes zipfile put each member's sizes after its bytes."""

    def seek(self, *where):
        raise OSError


@pytest.mark.parametrize("sink", [io.BytesIO, Pipe])
@pytest.mark.parametrize("zip64_from", [0, zipfile.ZIP64_LIMIT])
def test_a_zip_lists_every_file(tmp_path, monkeypatch, sink, zip64_from):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", zip64_from)
    file = sink()
    with zipfile.ZipFile(file, "w") as members:
        members.comment = b"a comment"
        members.writestr("folder/", b"")
        for name, method in (("a.csv", zipfile.ZIP_DEFLATED), ("b.csv", zipfile.ZIP_BZIP2), ("c.csv", 0)):
            members.writestr(name, TABLE, method)
    archive = archive_of(tmp_path, "a.zip", file.getvalue())
    assert member_names(archive) == ["a.zip/a.csv", "a.zip/b.csv.raw", "a.zip/c.csv"]
    assert [member.size for member in archive.members("a.zip/c")] == [len(TABLE)]
    assert archive.table("a.zip/a.csv").to_arrow().num_rows == 3000
    with pytest.raises(ValueError, match="holds several files"):
        archive.table("a.zip")


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_an_array_is_loaded_from_its_npz(tmp_path, save):
    file, grid = io.BytesIO(), np.arange(6000.0).reshape(60, 100)
    save(file, grid=grid)
    archive = archive_of(tmp_path, "a.npz", file.getvalue())
    assert np.array_equal(np.load(archive.open("a.npz/grid.npy")), grid)


def test_a_member_has_an_fsspec_url(tmp_path):
    archive_of(tmp_path, "a.csv.gz", gzip.compress(TABLE))
    files, path = fsspec.url_to_fs(f"apar://a.csv.gz/a.csv::{tmp_path / 'a.apar'}")
    assert (files.size(path), files.cat_file(path), files.find("")) == (len(TABLE), TABLE, ["a.csv.gz"])
    assert not files.exists("a.csv.gz/a")
