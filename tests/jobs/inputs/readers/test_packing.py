"""Packed files give the rows of the unpacked ones."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import openpyxl
import pytest
from pandas.testing import assert_frame_equal

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import delimited, files, is_large, storage
from tests.jobs.inputs.readers.samples import CLEAN, CONTRACTS, contracts_csv, read, save, values


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def zip_of_one(data):
    return zipped(**{"a.csv": data, "README.txt": "notes", "__MACOSX/._a.csv": "x"})


PACKERS = [gzip.compress, lzma.compress, bz2.compress, zip_of_one]


@pytest.mark.parametrize("pack", PACKERS)
def test_text_in_many_spans(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(delimited, "PIECE_BYTES", 1024)
    content = ("Title\n" + contracts_csv(60)).encode("utf-16")
    packed, plain = (read(tmp_path, data, CONTRACTS).drop(columns="source_file") for data in (pack(content), content))
    assert_frame_equal(packed, plain)


def test_an_archive_is_read_like_a_folder(tmp_path):
    expected = values(read(tmp_path, CLEAN))
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in CLEAN.splitlines():
        book.active.append(line.split(","))
    book.save(content)
    table = expected.assign(rate=100 * expected.rate).to_parquet()
    archive = zipped(**{"a.csv": CLEAN, "in/b.xlsx": content.getvalue(), "c.parquet": table})
    assert list(read(tmp_path, archive).source_file.unique()) == [
        f"input.csv/{name}" for name in ("a.csv", "c.parquet", "in/b.xlsx")
    ]
    for member in ("b.xlsx", "*.parquet"):
        assert_frame_equal(values(read(tmp_path, archive, member=member)), expected)
    with pytest.raises(InputError, match=r"no member d.csv in the archive; it has a.csv"):
        read(tmp_path, archive, member="d.csv")


@pytest.mark.parametrize("pack", PACKERS)
def test_the_unpacked_size_counts(tmp_path, monkeypatch, pack):
    content = contracts_csv(300).encode()
    monkeypatch.setattr(files, "LARGE_BYTES", len(content) - 1)
    assert is_large(save(tmp_path, pack(content)))
    monkeypatch.setattr(storage, "MAX_UNPACKED_BYTES", len(content))
    assert len(read(tmp_path, pack(content), CONTRACTS)) == 300
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(tmp_path, pack(content + b"\n"), CONTRACTS)


@pytest.mark.parametrize("pack", PACKERS)
def test_a_download_cut_short(tmp_path, pack):
    with pytest.raises(InputError, match=r"cut short|not a readable"):
        read(tmp_path, pack(contracts_csv(300).encode())[:-30], CONTRACTS)


def test_what_is_not_read_says_what_it_is(tmp_path):
    tar = tarfile.TarInfo("a.csv").tobuf()
    for content, expected in [
        (gzip.compress(tar), "tar archive"),
        (gzip.compress(gzip.compress(b"a")), "compressed twice"),
        (b"\x28\xb5\x2f\xfd\x00", "Zstandard"),
        ("<html><table>", "web page"),
    ]:
        with pytest.raises(InputError, match=expected):
            read(tmp_path, content)
