"""Who publishes each benchmark file, where a public copy is pinned, and how that copy differs from the original."""

import csv
import hashlib
import io
import zipfile
import zlib
from itertools import islice
from pathlib import Path, PurePosixPath

from sppcore.core.errors import InputError
from sppcore.formats.files import source
from sppcore.formats.problems.reading import read

TABLE = Path(__file__).with_name("copies.csv")
CREDITS = {
    "orlib": "Hoffman and Padberg (1993), through J. E. Beasley's OR-Library",
    "bus": "CSPLib, problem 022, proposed by Suniel Curtis (CC BY 4.0)",
    "miplib": "MIPLIB and the Cbc test set",
    "cover": "J. E. Beasley's OR-Library",
    "pack": "Xavier Delorme",
    "wide": "MIPLIB, the Cbc test set, OR-Library and Xavier Delorme",
    "tight": "MIPLIB and the Cbc test set",
    "flat": "MIPLIB and the Cbc test set",
    "hard": "MIPLIB and the Cbc test set, and CSPLib, problem 022, proposed by Suniel Curtis (CC BY 4.0)",
    "gerad": "Kasirzadeh, Saddoune and Soumis (2017), through GERAD",
}
MONTH_FILES = (*(f"day_{day}.csv" for day in range(1, 32)), "initialSolution.in")


def in_or_library(line: dict[str, str]) -> bool:
    """Whether OR-Library publishes the instance of this line of the published table."""
    return line["file"].startswith(("spp", "scp", "rail"))


def pinned_copies(line: dict[str, str]) -> list[dict[str, str]]:
    """For each: its repository on GitHub, commit, path and form; for a month also the digest of its files."""
    with TABLE.open(encoding="utf-8") as file:
        return [copy for copy in csv.DictReader(file) if copy["file"] == f"{line['collection']}/{line['file']}"]


def month_digest(folder: Path) -> str:
    """Of the words in a month's files, since white space differs between public copies."""
    words = [word for name in MONTH_FILES for word in (folder / name).read_bytes().split()]
    return hashlib.sha256(b" ".join(words)).hexdigest()[:16]


def original(download: Path, form: str, name: str) -> bytes:
    """The file of this name as its publisher has it, from a downloaded copy in some form."""
    if form == "zip":
        return _member(download, name)
    if form == "mps":  # Mészáros's copy of us04 is a linear program
        problem = read(download, "partition", "mps", binary=True)
        text = [f"{problem.n_rows} {problem.n_columns}"]
        for column, cost in enumerate(problem.costs):
            rows = problem.rows_of(column) + 1
            text.append(f"{cost:.15g} {len(rows)} {' '.join(map(str, rows))}")
        return "\n".join([*text, ""]).encode()
    content, _ = source.load(download)
    if form != "two objectives":
        return content
    # vOptLib gives each column two costs, then its number of rows, then the rows.
    words = iter(content.split())
    lines = [b" ".join(islice(words, 2))]
    try:
        for cost in words:
            _, count = islice(words, 2)
            lines.append(b" ".join([cost, count, *islice(words, int(count))]))
    except ValueError:
        raise InputError(f"Column {len(lines)} does not begin with two costs and a count.") from None
    return b"\n".join([*lines, b""])


def _member(download: Path, name: str) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(download.read_bytes())) as archive:
            for member in archive.infolist():
                if not member.is_dir() and PurePosixPath(member.filename.lower()).stem == name:
                    source.check_bytes(member.file_size)
                    return archive.read(member)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"The archive is damaged ({error}).") from None
    raise InputError(f"The archive has no file {name}.")
