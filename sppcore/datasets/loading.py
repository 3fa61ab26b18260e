"""A problem by its name, or from its file."""

import os
from pathlib import Path
from typing import Any

from sppcore.core.errors import InputError, suggestion
from sppcore.core.problem import Problem
from sppcore.datasets import bed, library, vehicles
from sppcore.datasets.examples import EXAMPLES, timetable
from sppcore.formats.problems.reading import read


def load(name: str | os.PathLike[str], kind: str | None = None, **options: Any) -> Problem:
    """An example such as ``"toy"`` or ``"bed001"``, a benchmark instance such as ``"nw41"``, or else a file.

    Benchmark instances come from the folder in ``SPPCORE_DATA``, else from the cache that `fetch` fills.
    The other arguments are those of `read`.
    """
    text = os.fspath(name)
    if os.path.isfile(text) or Path(text).suffix or Path(text).name != text:
        return read(name, kind, **options)
    limits = tuple(options.pop("limits", ()))
    if text in EXAMPLES and any(isinstance(limit.weights, str) for limit in limits):
        return Problem.from_frame(timetable(text).pairing_table(), kind or "partition", limits=limits)
    if text in EXAMPLES:
        problem = EXAMPLES[text]()
    elif text in bed.designs():
        problem = bed.generate(text)
    elif text in vehicles.DESIGNS:
        problem = vehicles.generate(text)
    elif line := library.entry(text):
        if not (path := library.path_of(line)):
            raise InputError(library.how_to_get(text))
        problem = library.read_checked(path, line)
    else:
        hint = suggestion(text, [*EXAMPLES, *bed.designs(), *vehicles.DESIGNS, *library.entries()])
        raise InputError(f"There is no file or instance named {text!r}.{hint} `sppcore list` names the instances.")
    if given := [option for option, value in options.items() if value is not None]:
        raise InputError(f"The option {given[0]} applies to files, not to the instance {text}.")
    problem = problem.replace(kind=kind) if kind else problem
    return problem.replace(limits=problem.limits + limits) if limits else problem
