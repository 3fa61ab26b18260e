import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest

from sppcore import InputError, Problem, read
from sppcore.formats.files import source

EXPECTED = Problem.from_sets([[0, 1], [1, 2], [2], [0]], [11, 12.5, 5, 9])
ORLIB = "3 4\n11 2 1 2\n12.5 2\n2 3\n5 1 3 9 1 1\n"
BUS = "3 4 2\n11 2 0 1\n12.5 2 1 2\n5 1 2\n9 1 0\n"
ROW_WISE = "3 4\n11 12.5 5 9\n2 1 4\n2 1 2\n2 2 3\n"


def zipped(data):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inner.txt", data)
    return content.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("text", [ORLIB, BUS, ORLIB.replace("\n", "\r\n"), ORLIB.replace("\n", "\r")])
def test_column_wise_layouts(text, encoding, pack, tmp_path):
    (tmp_path / "instance").write_bytes(pack(text.encode(encoding)))
    assert read(tmp_path / "instance").fingerprint() == EXPECTED.fingerprint()


@pytest.mark.parametrize(
    "text", [BUS.replace("3 4 2", "3 4"), "3 4\n11 0 1\n12.5 1 2\n5 2\n9 0\n", "3 4\n11 1 2\n12.5 2 3\n\n5 3\n9 1\n"]
)
def test_rows_from_0_and_lines_without_counts(text, tmp_path):
    (tmp_path / "instance").write_text(text)
    assert read(tmp_path / "instance").fingerprint() == EXPECTED.fingerprint()


@pytest.mark.parametrize(
    ("name", "text", "options", "kind"),
    [
        ("scp1.txt", ROW_WISE, {}, "cover"),
        ("PB_1.DAT", ROW_WISE, {}, "pack"),
        ("a", ROW_WISE, {"format": "pb"}, "pack"),
        ("a", ROW_WISE, {"kind": "partition"}, "partition"),
        ("rail1.txt", ORLIB, {}, "cover"),
        ("a", ORLIB, {"kind": "pack"}, "pack"),
    ],
)
def test_kinds(name, text, options, kind, tmp_path):
    (tmp_path / name).write_text(text)
    assert read(tmp_path / name, **options).fingerprint() == EXPECTED.replace(kind=kind).fingerprint()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ROW_WISE.encode(), "share this row-wise layout.*--kind"),
        (b"2 2\n1 1 1\n1 1 2", "fit the layouts orlib and scp.*--format"),
        (ORLIB.replace("12.5", "12,5").encode(), "Line 3: Expected a number, but found '12,5'"),
        (b"5 3\n7 1 2\n8 2 3 4\n9 3 1 5\n", "ends in column 3"),  # a wrong count, and not a file without counts
        (b"3 2\n7 2 0 1\n8 1 3\n", "lists row 0"),
        (b"", "empty"),
        (b"<html>Not found</html>", "Line 1: Expected the numbers of rows and columns"),
        (gzip.compress(ORLIB.encode(), mtime=0)[:-9], "damaged or cut off"),
    ],
)
def test_refusals(content, message, tmp_path):
    (tmp_path / "instance").write_bytes(content)
    with pytest.raises(InputError, match=f"instance: .*{message}"):
        read(tmp_path / "instance")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
def test_the_size_limit_holds_after_decompression(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    (tmp_path / "large").write_bytes(pack(ORLIB.encode() + b" " * 1000))
    with pytest.raises(InputError, match="beyond the limit of 1,000 bytes"):
        read(tmp_path / "large")


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "missing.txt", tmp_path):
        with pytest.raises(InputError, match="Cannot read it"):
            read(path)


@pytest.mark.parametrize("cost", ["010", str(2**53 + 2), str(2**63), str(2**64 + 1), "9" * 30])
def test_a_whole_cost_of_any_length_keeps_its_value(cost, tmp_path):
    (tmp_path / "big.txt").write_text(f"2 1\n{cost} 2 1 2\n")
    assert read(tmp_path / "big.txt", format="orlib").costs.tolist() == [float(cost)]


def test_a_header_that_counts_one_too_many_blames_no_other_layout(tmp_path):
    random, path = np.random.default_rng(0), tmp_path / "header.txt"
    for _ in range(200):
        columns = [random.choice(4, random.integers(1, 4), replace=False) + 1 for _ in range(12)]
        lines = [" ".join(map(str, [random.integers(1, 10), len(rows), *rows])) for rows in columns]
        path.write_text("\n".join(["4 13", *lines]))
        with pytest.raises(InputError, match=r"Line 13: The file ends in column 13 of 13.*in the orlib layout"):
            read(path)
