"""The verdicts of each run of a notebook, with its parameters, as a file in the run's output folder."""

import json
import os
from pathlib import Path

import pandas as pd

from sppcore.compendium.edition import project_folder
from sppcore.core.errors import InputError


def read_verdicts(folder: str | os.PathLike[str] = "build") -> pd.DataFrame:
    """A line for each claim of each run of a notebook, with the run's parameters.

    Parameters
    ----------
    folder
        The parameter ``output`` of those runs, or a folder above it. A run replaces one with the same parameters.

    Returns
    -------
    pandas.DataFrame
        ``notebook`` (the name of its study), ``claim``, ``verdict`` and the figures behind it; ``other code``, which
        names the methods whose edits the run could not follow; a column for each parameter; and the ``file``.
    """
    top = Path(folder) if Path(folder).is_dir() else project_folder() / folder
    lines = []
    for path in sorted(top.glob("**/verdicts/*-*.json")):
        try:
            run = json.loads(path.read_text("utf-8"))
            shared = {"other code": run["other code"]} | run["parameters"] | {"file": str(path.relative_to(top))}
            lines += [
                {"notebook": run["notebook"], "claim": key} | line | shared for key, line in run["claims"].items()
            ]
        except (ValueError, LookupError, TypeError):
            raise InputError(f"{path} is damaged. Run its notebook again, or delete it.") from None
    if not lines:
        raise InputError(
            f"No verdicts are under {folder}. A notebook writes them to the folder in its parameter output."
        )
    return pd.DataFrame(lines)
