"""The public benchmark instances: their published figures, and the copies on this machine."""

import csv
import math
from functools import cache
from pathlib import Path
from typing import Any

from sppcore.core.errors import InputError, suggestion
from sppcore.core.problem import Problem
from sppcore.datasets import months
from sppcore.datasets.folders import folders
from sppcore.formats.problems.reading import read

TABLE = Path(__file__).with_name("published.csv")


def published() -> Any:
    """A DataFrame by instance name: sizes, best known values, and Chu and Beasley's figures for OR-Library."""
    import pandas as pd

    return pd.read_csv(TABLE, index_col="name", dtype={"fingerprint": str})


@cache
def entries() -> dict[str, dict[str, str]]:
    return {line["name"]: line for line in csv.DictReader(TABLE.read_text("utf-8").splitlines())}


def entry(name: str) -> dict[str, str] | None:
    """An instance's line in the published table. OR-Library's own prefix, as in sppnw41, is optional."""
    return entries().get(name) or entries().get(name.lower().removeprefix("spp"))


def groups() -> dict[str, list[str]]:
    """The instances that can have stored results, by group."""
    found: dict[str, list[str]] = {}
    for name, line in entries().items():
        if line["fingerprint"]:
            is_mixed = line["collection"] == "wide" and line["kind"] == "mixed"
            found.setdefault("mixed" if is_mixed else line["collection"].replace("orlib", "airline"), []).append(name)
    return found | {"small-airline": [name for name in found["airline"] if int(entries()[name]["columns"]) < 4000]}


def available(name: str) -> bool:
    """Whether a benchmark instance is on this machine."""
    return path_of(_known(name)) is not None


def how_to_get(name: str) -> str:
    line = _known(name)
    advice = f"Run `sppcore fetch {line['name']}`, or put {line['file']} in a folder and set SPPCORE_DATA to it."
    return f"The instance {name} is not on this machine. {advice}"


def _known(name: str) -> dict[str, str]:
    if line := entry(name):
        return line
    raise InputError(f"There is no benchmark instance {name!r}.{suggestion(name, entries())}")


def path_of(line: dict[str, str]) -> Path | None:
    paths = (folder / name for folder in folders(line["collection"]) for name in file_names(line))
    return next((path for path in paths if path.is_file()), None)


def file_names(line: dict[str, str]) -> list[str]:
    """What public copies call an instance's file, such as sppnw01.txt, sppnw01.txt.gz and sppnw01.gz."""
    return list(dict.fromkeys([line["file"], line["file"] + ".gz", Path(line["file"]).stem + ".gz"]))


def read_checked(path: Path, line: dict[str, str]) -> Problem:
    """Public copies differ in white space, so an instance is known by its content, not by a checksum."""
    if line["collection"] == "gerad":
        problem = months.problem(path.parent, day=int(line["name"].rpartition("day")[2]))
    else:
        problem = read(path, None if line["kind"] == "mixed" else line["kind"])
    sizes = {"rows": problem.n_rows, "columns": problem.n_columns, "nonzeros": problem.matrix.nnz}
    for fact, value in (*sizes.items(), ("cost_sum", math.fsum(problem.costs))):
        if line[fact] and not math.isclose(value, float(line[fact]), rel_tol=1e-11):
            raise InputError(f"{path}: This is not {line['name']}: {fact} is {value:.12g}, not {line[fact]}.")
    return problem
