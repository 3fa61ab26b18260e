"""What modelling tools write in MPS and LP files, put so that HiGHS reads it as it was meant, or refused by line."""

import re

from sppcore.core.errors import InputError
from sppcore.formats.files.source import line_at

# HiGHS reads a value such as "1,5" or "1x" as far as it can, without a word.
_MPS_ENTRY = re.compile(
    rb"(?m)^[ \t]+(?!.*'MARKER')\S+(?:[ \t]+\S+[ \t]+[-+]?[\d.]+(?:[eEdD][-+]?\d+)?)?[ \t]+\S+[ \t]+"
    rb"(?![-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?(?!\S))(\S+)"
)
_MPS_BEYOND = (
    rb"\n(?:SOS|SETS|INDICATORS|QUADOBJ|QMATRIX|GENCONS|PWLOBJ|LAZYCONS|USERCUTS|(?:QC|[QC]SECTION).{0,40})\s*\n"
)
_LP_BEYOND = rb"(?im)->|\[|multi-objectives|^[ \t]*(?:general constraints|lazy constraints|user cuts|pwlobj|sos\s+\S+:)"
_LP_COMMENT = rb"(?s:\\\*[^\\]*?\*\\)|\\.*"
# An index as in x[0,1], and the first letter of a name that would be read as the number inf or nan.
_LP_UNREADABLE = rb"(?i)\[(?<=[^\s+\-:\[]\[)[^\]\s]*\]|(?<![^\s+\-\d])(?:n(?=an)|i(?=nf(?!(?:inity)?\b)))"


def plain_mps(data: bytes) -> tuple[bytes, bool]:
    """The file with its objective first among the rows and no word on its sense; and whether it maximises."""
    _check_end(data, "ENDATA")
    if found := re.search(_MPS_BEYOND, data):
        raise _beyond(data, found.start() + 1)
    columns = re.search(rb"(?im)^COLUMNS[ \t]*$", data)
    if not columns:
        raise InputError("This is no valid MPS file: it has no COLUMNS.")
    end = re.compile(rb"(?m)^[A-Za-z]").search(data, columns.end())
    if entry := _MPS_ENTRY.search(data, columns.end(), end.start() if end else len(data)):
        word = entry[1][:40].decode(errors="replace")
        raise InputError(f"Line {line_at(data, entry.start())}: Expected a number, but found {word!r}.")

    _check_bounds(data, columns.end(), end.start() if end else len(data))

    maximise = bool(re.search(rb"(?im)^\*\s*SENSE\s*:\s*MAX", data[: columns.start()]))  # PuLP says it in a comment
    if sense := _section(data, b"OBJSENSE?"):
        if not re.match(rb"(?i)MAX|MIN", sense[1]):
            raise InputError(f"Line {line_at(data, sense.start(1))}: OBJSENSE must be MAX or MIN.")
        data, maximise = _without(data, sense), sense[1].upper().startswith(b"MAX")
    if name := _section(data, b"OBJNAME"):
        row = re.search(rb"(?m)^[ \t]*N[ \t]+%b[ \t]*\n" % re.escape(name[1]), data)
        if not row:
            raise InputError(f"Line {line_at(data, name.start(1))}: OBJNAME names no row of type N.")
        data = _without(data, row).replace(name[0], b"", 1)
        data = re.sub(rb"(?im)^[ \t]*ROWS[ \t]*\n", lambda rows: rows[0] + row[0], data, count=1)
    # Gurobi fixes a binary variable with FX and then calls it BV, which must not free it.
    if b" FX " in data and (fixed := set(re.findall(rb"\n FX +\S+ +(\S+)", data))):
        data = re.sub(rb"\n BV +\S+ +(\S+).*", lambda bound: b"" if bound[1] in fixed else bound[0], data)
    return data, maximise


def plain_lp(data: bytes) -> bytes:
    """The file without comments, and with what HiGHS cannot read in a name as a code that `original` undoes."""
    data = re.sub(_LP_COMMENT, lambda comment: b"\n" * comment[0].count(b"\n"), data)
    _check_end(data, "End")
    data = re.sub(_LP_UNREADABLE, lambda part: b"_~%b~_" % part[0].hex().encode(), data)
    if found := re.search(_LP_BEYOND, data):
        raise _beyond(data, found.start())
    return data


def original(text: str) -> str:
    return re.sub("_~((?:[0-9a-f]{2})+)~_", lambda code: bytes.fromhex(code[1]).decode(errors="replace"), text)


def _check_bounds(data: bytes, first: int, end: int) -> None:
    """HiGHS takes a bound on a name that is not between ``first`` and ``end``, in COLUMNS, for a new variable."""
    heading = re.compile(rb"(?im)^BOUNDS[ \t]*$").search(data, end)
    if not heading:
        return
    following = re.compile(rb"(?m)^[A-Za-z]").search(data, heading.end())
    known = set(re.compile(rb"\n[ \t]+(\S+)").findall(data, first, end))
    bounds = re.compile(rb"\n[ \t]+[A-Za-z]{2}[ \t]+(\S+)[ \t]*(\S*)[ \t]*(\S*)")
    for bound in bounds.finditer(data, heading.end(), following.start() if following else len(data)):
        # The name of the set of bounds, before the column's, may be left out. PuLP's constant may be in no row.
        if bound[2] not in known and (bound[3] or bound[1] not in known) and bound[2] != b"__dummy":
            has_set = bound[3] or (bound[2] and not re.fullmatch(rb"[-+\d.eE]+", bound[2]))
            name = bound[2 if has_set else 1][:80].decode(errors="replace")
            raise InputError(f"Line {line_at(data, bound.start() + 1)}: The bound is on {name!r}, which is no column.")


def _section(data: bytes, keyword: bytes) -> re.Match[bytes] | None:
    """A keyword and its one value, on the same line or the next."""
    return re.search(rb"(?im)^%b\s+(\S+)[ \t]*\n" % keyword, data)


def _without(data: bytes, part: re.Match[bytes]) -> bytes:
    return data[: part.start()] + data[part.end() :]


def _check_end(data: bytes, last: str) -> None:
    if not re.search(rb"(?im)^[ \t]*%b\b" % last.encode(), data[-65536:]):
        raise InputError(f"Line {line_at(data, len(data.rstrip()))}: The file ends without {last}: it is cut off.")


def _beyond(data: bytes, offset: int) -> InputError:
    line = data[data.rfind(b"\n", 0, offset) + 1 : offset + 80].partition(b"\n")[0]
    text = original(line.decode(errors="replace")).strip()[:80]
    return InputError(f"Line {line_at(data, offset)}: {text!r} is beyond one linear objective and plain linear rows.")
