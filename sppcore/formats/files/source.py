"""Bytes in and out: size limit, decompression, text encodings, and atomic writing."""

import bz2
import gzip
import io
import json
import lzma
import os
import re
import secrets
import tomllib
import warnings
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from sppcore.core.errors import InputError, option

MAX_BYTES = 2**30  # of a file, also after decompression
MAX_TOML_BYTES = 2**16
MAX_DEPTH = 16  # of lists and objects in one another, in JSON and TOML
_TOO_DEEP = f"The values are nested too deeply: the limit is a depth of {MAX_DEPTH}."
GTFS = "This is a GTFS feed, which sppcore does not read. Give a table with a line for each trip from end to end."
WHAT_WE_READ = (
    "The formats that sppcore reads are those of OR-Library (orlib, scp, pb) and CSPLib (bus), MPS, LP, "
    "and tables of pairings in CSV, JSON or a workbook. For distances, there is Problem.from_distances."
)
_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class TooLarge(InputError):
    """A file is beyond a limit on its size."""


def load(path: str | os.PathLike[str], most: int | None = None) -> tuple[bytes, str]:
    """A file's content of at ``most`` so many bytes, decompressed; and its name in lower case without that suffix."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not {type(path).__name__}.")
    path = Path(path).expanduser()
    try:
        check_bytes(path.stat().st_size, most)
        with path.open("rb") as file:
            data = _read_within_limit(file, most)
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror}.") from None
    name = re.sub(r"\.(gz|bz2|xz|zip)$", "", path.name.lower())
    try:
        for magic, opener in _OPENERS.items():
            if data.startswith(magic):
                return _read_within_limit(opener(io.BytesIO(data)), most), name
        return _unzip(data, name, most) if data.startswith(b"PK\x03\x04") else (data, name)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"The compressed data is damaged or cut off ({error}).") from None


def check_bytes(size: int, most: int | None = None) -> None:
    if size > (most := most or MAX_BYTES):
        raise TooLarge(f"The content is beyond the limit of {most:,} bytes, counted after decompression.")


def is_workbook(data: bytes) -> bool:
    """Whether loaded content is xlsx or ods, the archives that `load` leaves packed, or xls."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def as_json(data: bytes) -> object:
    """The value in UTF-8 text; a list of them where each line has its own."""
    check_depth(data)
    try:
        try:
            return json.loads(data)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads(b"[%b]" % re.sub(rb"(?<=[}\]])([ \t]*\n\s*)(?=[{\[])", rb",\1", data))
    except ValueError as error:
        raise InputError(f"This is no valid JSON: {error}.") from None


def load_toml(path: str | os.PathLike[str], example: str) -> dict[str, Any]:
    """The values in a TOML file. The ``example`` of a line is for the message if it is not valid."""
    data = load(path, MAX_TOML_BYTES)[0]
    try:
        text = as_utf8(data).decode()
    except InputError:
        raise InputError("This is no text in UTF-8, which TOML must be. Save it as that.") from None
    bare = re.sub(r""""[^"\n]*"|'[^'\n]*'|#.*""", "", text)
    check_depth(bare.encode())
    if any(key.count(".") > MAX_DEPTH for key in re.split(r"[=,\n]", bare)):  # a.b.c = 1 nests too
        raise InputError(_TOO_DEEP)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        raise InputError(f"This is no valid TOML: {error}. Write lines like {example}.") from None


def check_depth(data: bytes) -> None:
    """Refuse brackets that are nested too deeply, before a parser follows them. Those in quotes do not count."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = data.translate(None, bytes(set(range(256)) - set(b'[]{}"'))).replace(b'""', b"")
    brackets = b"".join(signs.split(b'"')[::2]).translate(bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff"))
    if np.frombuffer(brackets, np.int8).cumsum(dtype=np.int8).max(initial=0) > MAX_DEPTH:  # it passes 17 before 127
        raise InputError(_TOO_DEEP)


def as_utf8(data: bytes, encoding: str | None = None) -> bytes:
    """Text in any usual encoding as UTF-8, with plain line ends and no byte-order mark."""
    if not encoding and (marked := json.detect_encoding(data)) in ("utf-8-sig", "utf-16", "utf-32"):
        encoding = marked.removesuffix("-sig")
    head = data[:400]  # UTF-16 without a mark shows by its zero bytes, which its first letters may lack
    zeros = {"utf-16-le": head[1::2].count(0), "utf-16-be": head[0::2].count(0)}
    encoding = encoding or next((name for name, count in zeros.items() if count > len(head) / 4), None)
    if encoding or not data.isascii():
        data = _decode(data, encoding).replace("\ufeff", "").replace("\xa0", " ").encode(errors="replace")
    if b"\r" in data:
        # Carriage returns before a line feed are one line end. Without it, each is its own.
        data = re.sub(rb"\r\r+(\n?)", lambda run: run[1] or run[0], data) if b"\r\r" in data else data
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a\x00")  # end-of-file marks and padding from old tools
    if b"\x00" in data:
        raise InputError(f"Line {line_at(data, data.index(0))} holds a zero byte: this is no text file.")
    if not data or data.isspace():
        raise InputError("The file is empty.")
    return data


def line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old content whole."""
    target = Path(path).expanduser().resolve()
    draft = target.parent / f".sppcore-{secrets.token_hex(8)}.part"
    try:
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: Cannot write it: {error.strerror}.") from None


def _read_within_limit(file: IO[bytes], most: int | None) -> bytes:
    content = io.BytesIO()
    while content.write(file.read(2**24)):
        check_bytes(content.tell(), most)
    return content.getvalue()


def _unzip(data: bytes, name: str, most: int | None) -> tuple[bytes, str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(Path(file).name.lower() == "stop_times.txt" for file in archive.namelist()):
            raise InputError(GTFS)
        check_bytes(sum(member.file_size for member in archive.infolist()), most)
        files = [file for file in archive.namelist() if not file.endswith("/") and "__MACOSX" not in file]
        if "[Content_Types].xml" in files or "content.xml" in files:
            return data, name
        if len(files) != 1:
            raise InputError(f"The archive holds {len(files)} files. Unpack it, and name one of them.")
        return _read_within_limit(archive.open(files[0]), most), Path(files[0]).name.lower()


def _decode(data: bytes, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no text encoding {encoding!r}.") from None
    except UnicodeError as error:
        line = line_at(data, getattr(error, "start", 0))
        advice = f"Name the file's encoding with {option('encoding', 'cp1250')}"
        if encoding:
            raise InputError(f"Line {line} is not valid {encoding}. {advice}.") from None
    if not data.decode(errors="ignore").isascii():  # one name could then be read in two ways
        raise InputError(f"Line {line} is not UTF-8, but other text in the file is. {advice}, or mend the line.")
    text = _decode(data, "cp1252")
    doubt = f"Line {line} is not UTF-8, so it was read as Windows-1252. {advice} if names look wrong."
    warnings.warn(doubt, stacklevel=5)
    return text
