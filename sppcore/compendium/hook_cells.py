"""The cell in each of notebooks 4 to 8 and 10 that restates its part of a search as hooks, for a reader to edit."""

import hashlib
from collections.abc import Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from sppcore import datasets
from sppcore.compendium.edits import code_of
from sppcore.compendium.parameters import instance_names
from sppcore.compendium.study import Study
from sppcore.compendium.trial import Claim, Trial
from sppcore.core.errors import check_count
from sppcore.paper.hooks import reached
from sppcore.paper.settings import HOOKS
from sppcore.solver import solve

# The `mark` of each cell as it is printed. A test holds that those cells make the built-in moves.
AS_PRINTED = ("7291bb474386", "05df0eeb62d1", "1769280baeb1", "fc589f00cdef", "724a0823f608", "1f25cdf872cf")


def judge_edit(study: Study, edit: Mapping[str, Any], *, instances: str, seeds: int, moves: int) -> pd.DataFrame | None:
    """Duel some hooks and settings against the default setting. As printed, they are not even compiled."""
    for name in _left_out(edit):
        print(f'\N{WARNING SIGN} Your function {name} is NOT used. Add "{name}": {name} to edit.')
    if mark(edit) in AS_PRINTED:
        print("As printed, these hooks make the moves of the built-in search. Edit them, and run this cell again.")
        return None
    check_count("seeds", seeds, least=1)
    method, settings = edit.get("method", "paper"), {name: edit[name] for name in edit if name != "method"}
    solve(datasets.load("small"), method, moves=moves, settings=settings)  # a mistake shows here, and not in every run
    trial, claim = Trial(study, {"method": method}, seeds=seeds), Claim("the edit beats the original", edit, {})
    effects = trial.test({"instances": instance_names(instances), "moves": moves}, edit=claim)
    return trial.report(effects, f"{study.topic}_edit")


def mark(edit: Mapping[str, Any]) -> str:
    """A digest of some settings, with the code of their hooks and the values that those reach."""
    return hashlib.sha256(repr([_text(value) for value in reached(tuple(edit.items()))]).encode()).hexdigest()[:12]


def _text(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    return code_of(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)


def _left_out(edit: Mapping[str, Any]) -> list[str]:
    """The notebook's functions that have a hook's name, but that the edit neither sets nor calls."""
    scope = next((each.__globals__ for each in edit.values() if isinstance(each, FunctionType)), {})
    used = [value for value in reached(tuple(edit.values())) if isinstance(value, CodeType)]
    defined = [name for name in (*HOOKS, "urgency_step") if isinstance(scope.get(name), FunctionType)]
    return [name for name in defined if scope[name].__code__ not in used]
