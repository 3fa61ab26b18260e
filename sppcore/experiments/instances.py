"""The instances of a grid. Loading takes time, so one whose fingerprint is on record is loaded only for a run."""

import os
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sppcore import datasets
from sppcore.core.errors import InputError
from sppcore.core.problem import Problem
from sppcore.datasets import bed, families, library, vehicles

File = str | os.PathLike[str]
Instances = Iterable[File] | Mapping[str, Problem]


class Instance(NamedTuple):
    name: str
    fingerprint: str | None
    sense: int = 1
    problem: Problem | None = None  # None until it is loaded

    @property
    def is_absent(self) -> bool:
        """Whether it is a benchmark instance that this machine lacks."""
        return self.problem is None and bool(library.entry(self.name)) and not library.available(self.name)

    def loaded(self) -> "Instance":
        """With its problem, if that is at hand. A copy in another order does not have the recorded fingerprint."""
        if self.problem is not None or self.fingerprint is None or self.is_absent:
            return self
        path = library.path_of(line) if (line := library.entry(self.name)) else None
        return _loaded(self.name, path, path and path.stat().st_mtime_ns)


def identify(instances: Instances) -> list[Instance]:
    if isinstance(instances, Mapping):
        return [_of(name, problem) for name, problem in instances.items()]
    instances = names_in(instances) if isinstance(instances, str) else instances
    given = [instances] if isinstance(instances, os.PathLike) else list(instances)
    if not all(isinstance(name, str | os.PathLike) for name in given):
        raise InputError("Give instances as names or files, or as a mapping from names to problems.")
    found = []
    for name in dict.fromkeys(member for each in given for member in families.expand(os.fspath(each))):
        line = None if os.path.isfile(name) else library.entry(name) or bed.entries().get(name)
        if line and line["fingerprint"]:
            found.append(Instance(name, line["fingerprint"], -1 if line.get("kind") == "pack" else 1))
        elif os.path.isfile(name):
            found.append(_loaded(name, Path(name).resolve(), os.stat(name).st_mtime_ns))
        elif name in vehicles.DESIGNS:
            found.append(Instance(name, vehicles.DESIGNS[name].fingerprint))
        else:
            found.append(_of(name, datasets.load(name)))
    return found


def names_in(text: str) -> list[str]:
    """Those with commas between them, also in the brackets of a list, which is how papermill's -p passes one."""
    if os.path.exists(text):
        return [text]
    listed = re.fullmatch(r"\s*\[(.*)\]\s*", text)
    return [name.strip().strip("'\"" if listed else "") for name in (listed[1] if listed else text).split(",")]


def _of(name: str, problem: Problem) -> Instance:
    if not isinstance(problem, Problem):
        raise InputError(f"The instance {name} must be a Problem, not {type(problem).__name__}.")
    return Instance(name, problem.fingerprint(), problem.sense, problem)


@lru_cache(maxsize=256)
def _loaded(name: str, path: Path | None, modified: int | None) -> Instance:
    """A file is read once in a process, unless it changes."""
    return _of(name, datasets.load(name))
