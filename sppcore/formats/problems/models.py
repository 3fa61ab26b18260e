"""MPS and LP models in binary variables: rows of ones stay rows, and the few others become side limits."""

import pickle
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from sppcore.core.errors import InputError, listing, option
from sppcore.core.limits import Limit
from sppcore.core.problem import RANGES, Problem
from sppcore.core.sizes import MAX_LIMITS, MAX_WEIGHTS, check_size
from sppcore.formats.files.source import line_at

CONSTANTS = {"__dummy": 0, "ONE_VAR_CONSTANT": 1}  # PuLP and Pyomo write these numbers as variables

# What modelling tools write is put so that HiGHS reads it as it was meant, or is refused by line.
# HiGHS reads a value such as "1,5" or "1x" as far as it can, without a word.
_MPS_ENTRY = re.compile(
    rb"(?m)^[ \t]+(?!.*'MARKER')\S+(?:[ \t]+\S+[ \t]+[-+]?[\d.]+(?:[eEdD][-+]?\d+)?)?[ \t]+\S+[ \t]+"
    rb"(?![-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?(?!\S))(\S+)"
)
_MPS_BEYOND = (
    rb"\n(?:SOS|SETS|INDICATORS|QUADOBJ|QMATRIX|GENCONS|PWLOBJ|LAZYCONS|USERCUTS|(?:QC|[QC]SECTION).{0,40})\s*\n"
)
_MPS_SETTING = rb"(?im)^%b\s+(\S+)[ \t]*\n"  # a keyword and its one value, on the same line or the next
_LP_BEYOND = rb"(?im)->|\[|multi-objectives|^[ \t]*(?:general constraints|lazy constraints|user cuts|pwlobj|sos\s+\S+:)"
_LP_COMMENT = rb"(?s:\\\*[^\\]*?\*\\)|\\.*"
# An index as in x[0,1], and the first letter of a name that would be read as the number inf or nan.
_LP_UNREADABLE = rb"(?i)\[(?<=[^\s+\-:\[]\[)[^\]\s]*\]|(?<![^\s+\-\d])(?:n(?=an)|i(?=nf(?!(?:inity)?\b)))"


@dataclass
class Model:
    """A linear model as HiGHS read it."""

    matrix: sparse.csc_array
    row_names: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    names: np.ndarray
    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    maximise: bool
    constant: float


def parse(data: bytes, format: str, kind: str | None, binary: bool) -> Problem:
    """The model as a problem. ``kind`` overrides the rows that are of some kind, and never the objective."""
    text, maximise = _plain_mps(data) if format == "mps" else (_plain_lp(data), False)
    model = _read_with_highs(text, format)
    model.maximise |= maximise
    helpers = _substitute_helpers(model, binary)
    lower, upper, is_row = _counting_rows(model)
    limits = _limits(model, ~is_row)
    matrix = abs(model.matrix)
    _check_variables(model, (is_row & (upper <= 1)) @ matrix > 0, (is_row & (lower > 1)) @ matrix > 0, limits, binary)

    if not ((lower == 0) & (upper == 1)).all():  # a row that asks nothing would only make the kind mixed
        is_row &= (lower > 0) | ((matrix.sum(axis=1) > 0) & (upper < np.inf))
    if not is_row.any():
        raise InputError("The model has no row in which every coefficient is 1: it is no problem of choosing sets.")
    matrix = matrix if is_row.all() else matrix[is_row]
    lower, upper, row_names = lower[is_row], upper[is_row], model.row_names[is_row].tolist()
    if kind:
        plain = np.any([(lower == least) & (upper == most) for least, most in RANGES.values()], axis=0)
        lower[plain], upper[plain] = RANGES[kind]

    fixed = np.flatnonzero(model.lower == model.upper)
    if len(fixed):  # each gets a row of its own, which leaves a partition a partition, and a cover a cover
        values = model.lower[fixed]
        matrix = sparse.vstack([matrix, sparse.eye_array(len(model.names), format="csr")[fixed]])
        lower = np.append(lower, values)
        upper = np.append(upper, np.where(np.isinf(upper).all() & (values == 1), np.inf, values))
        row_names += [f"{name} fixed at {value:.0f}" for name, value in zip(model.names[fixed], values, strict=True)]
    rows: dict[str, Any] = {"row_lower": lower, "row_upper": upper, "row_names": row_names, "limits": limits}
    objective: dict[str, Any] = {"maximise": model.maximise, "constant": model.constant}
    problem = Problem(matrix, model.costs, column_names=model.names, **rows, **objective)
    constant = f", with the constant {model.constant:.15g}" * bool(model.constant)
    layout = f"{format.upper()} model that {'maximises' if model.maximise else 'minimises'}{constant}"
    fixing = row_names[len(row_names) - len(fixed) :]
    named = {"limits": [limit.name for limit in limits], "fixed": fixing, "left out": helpers}
    return problem.read_as({"layout": layout} | {topic: listing(names) for topic, names in named.items()})


def _plain_mps(data: bytes) -> tuple[bytes, bool]:
    """The file as HiGHS reads it rightly, with the objective first and no word on its sense; and if it maximises."""
    _check_end(data, "ENDATA")
    if found := re.search(_MPS_BEYOND, data):
        raise _beyond(data, found.start() + 1)
    columns = re.search(rb"(?im)^COLUMNS[ \t]*$", data)
    if not columns:
        raise InputError("This is no valid MPS file: it has no COLUMNS.")
    following = re.compile(rb"(?m)^[A-Za-z]").search(data, columns.end())
    end = following.start() if following else len(data)
    if entry := _MPS_ENTRY.search(data, columns.end(), end):
        word = entry[1][:40].decode(errors="replace")
        raise InputError(f"Line {line_at(data, entry.start())}: Expected a number, but found {word!r}.")
    _check_bounds(data, columns.end(), end)

    maximise = bool(re.search(rb"(?im)^\*\s*SENSE\s*:\s*MAX", data[: columns.start()]))  # PuLP says it in a comment
    if sense := re.search(_MPS_SETTING % b"OBJSENSE?", data):
        if not re.match(rb"(?i)MAX|MIN", sense[1]):
            raise InputError(f"Line {line_at(data, sense.start(1))}: OBJSENSE must be MAX or MIN.")
        data, maximise = data[: sense.start()] + data[sense.end() :], sense[1].upper().startswith(b"MAX")
    if name := re.search(_MPS_SETTING % b"OBJNAME", data):
        row = re.search(rb"(?m)^[ \t]*N[ \t]+%b[ \t]*\n" % re.escape(name[1]), data)
        if not row:
            raise InputError(f"Line {line_at(data, name.start(1))}: OBJNAME names no row of type N.")
        data = (data[: row.start()] + data[row.end() :]).replace(name[0], b"", 1)
        data = re.sub(rb"(?im)^[ \t]*ROWS[ \t]*\n", lambda rows: rows[0] + row[0], data, count=1)
    # Gurobi fixes a binary variable with FX and then calls it BV, which must not free it.
    if b" FX " in data and (fixed := set(re.findall(rb"\n FX +\S+ +(\S+)", data))):
        data = re.sub(rb"\n BV +\S+ +(\S+).*", lambda bound: b"" if bound[1] in fixed else bound[0], data)
    return data, maximise


def _plain_lp(data: bytes) -> bytes:
    """The file without comments, and with what HiGHS cannot read in a name as a code that `_original` undoes."""
    data = re.sub(_LP_COMMENT, lambda comment: b"\n" * comment[0].count(b"\n"), data)
    _check_end(data, "End")
    data = re.sub(_LP_UNREADABLE, lambda part: b"_~%b~_" % part[0].hex().encode(), data)
    if found := re.search(_LP_BEYOND, data):
        raise _beyond(data, found.start())
    return data


def _original(text: str) -> str:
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


def _check_end(data: bytes, last: str) -> None:
    if not re.search(rb"(?im)^[ \t]*%b\b" % last.encode(), data[-65536:]):
        raise InputError(f"Line {line_at(data, len(data.rstrip()))}: The file ends without {last}: it is cut off.")


def _beyond(data: bytes, offset: int) -> InputError:
    line = data[data.rfind(b"\n", 0, offset) + 1 : offset + 80].partition(b"\n")[0]
    text = _original(line.decode(errors="replace")).strip()[:80]
    return InputError(f"Line {line_at(data, offset)}: {text!r} is beyond one linear objective and plain linear rows.")


def _read_with_highs(data: bytes, format: str) -> Model:
    """Read in a process of its own: a damaged file can crash or stall the native reader."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{format}")
        path.write_bytes(data + b"\n")
        try:
            command = [sys.executable, "-P", str(Path(__file__).with_name("highs_reader.py")), str(path)]
            done = subprocess.run(command, capture_output=True, timeout=15 + len(data) / 1e6, check=False)
        except subprocess.TimeoutExpired:
            raise InputError(f"This is no valid {format.upper()} file: the reader did not finish.") from None
        log = done.stdout.decode(errors="replace").replace(str(path), "the file")
        complaints = re.findall(r"(?m)^(?:ERROR|WARNING): *(.*)", log)
        faults = [text for text in complaints if re.search("(?i)ignor|duplicate|same name|not defined", text)]
        if done.returncode or faults:
            last_words = done.stderr.decode(errors="replace").splitlines()[-1:]
            reason = _original((faults or last_words or complaints or ["it cannot be parsed"])[0])
            line = re.search(r"--> the file:(\d+)", log)
            place = f"Line {line[1]}: " if line else ""
            raise InputError(f"{place}This {format.upper()} file cannot be taken: {reason.strip().rstrip('.')}.")
        fields = pickle.loads(path.with_suffix(".pickle").read_bytes())
    shape = len(fields["row_lower"]), len(fields["costs"])
    check_size(*shape, len(fields["matrix"][0]))
    for key in ("names", "row_names"):
        fields[key] = np.array([_original(name) if "_~" in name else name for name in fields[key]], object)
    return Model(**fields | {"matrix": sparse.csc_array(fields["matrix"], shape)})


def _substitute_helpers(model: Model, binary: bool) -> list[str]:
    """Take out the variables that are no choices, and name them: constants, and the slacks that make a row a range."""
    entries, named = np.diff(model.matrix.indptr), np.zeros(len(model.names), bool)
    for name, value in CONSTANTS.items():
        here = (model.names == name) & ~model.integer
        model.lower[here] = model.upper[here] = value
        named |= here
    choice = np.isin(model.lower, (0, 1)) & (model.integer | (entries > 0)) & ~named
    constant = (model.lower == model.upper) & ~choice
    slack = ~model.integer & (entries == 1) & (model.costs == 0) & (model.lower < model.upper)
    slack &= ~(binary & (model.lower == 0) & (model.upper == 1))
    helper = constant | slack
    if not helper.any():
        return []
    part = model.matrix[:, helper].tocoo()
    ends = part.data * np.array([model.lower[helper], model.upper[helper]])[:, part.col]
    np.subtract.at(model.row_lower, part.row, np.where(np.isinf(model.row_lower[part.row]), 0, ends.max(axis=0)))
    np.subtract.at(model.row_upper, part.row, np.where(np.isinf(model.row_upper[part.row]), 0, ends.min(axis=0)))
    model.constant += float(model.costs[constant] @ model.lower[constant])
    names, model.matrix = model.names[helper].tolist(), model.matrix[:, ~helper]
    for field in ("names", "costs", "lower", "upper", "integer"):
        setattr(model, field, getattr(model, field)[~helper])
    return names


def _counting_rows(model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The least and most columns that each row allows, and which rows count columns at all: those of 1s, or of -1s."""
    rows, values = model.matrix.indices, model.matrix.data
    groups = rows, rows[values == 1], rows[values == -1]
    size, ones, minus_ones = (np.bincount(group, minlength=len(model.row_names)) for group in groups)
    negated = (minus_ones == size) & ((size > 0) | (model.row_upper < 0))  # -x - y <= -1 says x + y >= 1
    lower = np.maximum(np.ceil(np.where(negated, -model.row_upper, model.row_lower) - 1e-9), 0)
    upper = np.floor(np.where(negated, -model.row_lower, model.row_upper) + 1e-9)
    return lower, upper, (negated | (ones == size)) & (lower <= upper)


def _limits(model: Model, which: np.ndarray) -> list[Limit]:
    rows = np.flatnonzero(which & (np.isfinite(model.row_lower) | np.isfinite(model.row_upper)))
    most = min(MAX_LIMITS, MAX_WEIGHTS // max(len(model.names), 1))
    if len(rows) > most:
        names = listing(model.row_names[rows].tolist(), 3)
        limit = f"Each becomes a side limit, and a model with {len(model.names):,} variables may have {most}."
        raise InputError(f"{len(rows):,} rows have coefficients other than 1: {names}. {limit}")
    sides = model.row_lower[rows], model.row_upper[rows]
    lower, upper = ([float(end) if np.isfinite(end) else None for end in side] for side in sides)
    return list(map(Limit, model.matrix[rows].toarray(), lower, upper, model.row_names[rows]))


def _check_variables(model: Model, once: np.ndarray, twice: np.ndarray, limits: list[Limit], binary: bool) -> None:
    """Each must be binary. It needs no upper bound where a row allows it ``once``, or nothing gains by ``twice``."""
    gains = (model.costs > 0 if model.maximise else model.costs < 0) | twice
    for limit in limits:
        gains |= ((limit.weights > 0) & (limit.lower is not None)) | ((limit.weights < 0) & (limit.upper is not None))
    held = (model.upper > 1) & (model.lower == 0) & (once | ~gains)
    within = np.isin(model.lower, (0, 1)) & (np.isin(model.upper, (0, 1)) | held) & (model.lower <= model.upper)
    for column in np.flatnonzero(~within)[:1]:
        bounds = f"runs from {model.lower[column]:g} to {model.upper[column]:g}"
        raise InputError(f"Variable {model.names[column]} {bounds}. Every variable must be binary: an integer, 0 or 1.")
    for column in np.flatnonzero(~(model.integer | binary | (model.lower == model.upper)))[:1]:
        advice = f"To take all such variables as 0 or 1, use {option('binary', True)}."
        raise InputError(f"Variable {model.names[column]} is not an integer, but continuous. {advice}")
