"""Which of the taught classes a reader has edited in a notebook."""

import ast
import inspect
from collections.abc import Mapping
from textwrap import dedent
from types import CodeType, FunctionType
from typing import Any

from sppcore.experiments.running.provenance import syntax
from sppcore.heuristics.plain import PlainTabu
from sppcore.paper import plain, schedules, state

PIECES = ("Steps", "Loop", "Choice")  # notebook 4 builds Oscillation from these
CLASSES = {each.__name__: each for each in plain.Memory.__mro__[:-1]} | dict.fromkeys(PIECES, plain.Oscillation)
CLASSES |= {each.__name__: each for each in PlainTabu.__mro__[:-2]}  # notebook 10 imports their base, Packing
FUNCTIONS = (state.cost_per_row, schedules.up_and_down, schedules.glover_kochenberger, schedules.tenures)


def unfollowed(namespace: Mapping[str, Any]) -> list[str]:
    """The taught classes and functions whose code in a notebook is not the package's. No experiment uses those."""
    names = [name for name, taught in CLASSES.items() if _class_differs(namespace.get(name), taught)]
    for taught in FUNCTIONS:
        mine = namespace.get(taught.__name__)
        if isinstance(mine, FunctionType) and code_of(mine) != code_of(taught):
            names.append(taught.__name__)
    return names


def _class_differs(mine: Any, taught: type) -> bool:
    line = {each.__name__: each for each in mine.__mro__} if isinstance(mine, type) else {}
    if not line.keys() & {"Selection", "Packing"}:  # something else of that name
        return False
    members, expected = _members(mine), _members(taught)
    if any(expected.get(name) != code for name, code in members.items()):
        return True
    if mine.__name__ in PIECES:
        return False
    inherited = [name for piece in PIECES if piece in line for name in _members(line[piece])]
    ancestors = [name for name in line if name not in PIECES]
    return not {*members, *inherited} >= set(expected) or ancestors != [each.__name__ for each in taught.__mro__]


def _members(kind: type) -> dict[str, str]:
    return {name: code_of(member) for name, member in vars(kind).items() if callable(member) or name[:2] != "__"}


def code_of(value: Any) -> str:
    """A function's syntax, or else how the value prints."""
    if not isinstance(value, FunctionType | CodeType):
        return repr(value)
    try:
        return repr(syntax(ast.parse(dedent(inspect.getsource(value)))))
    except (OSError, SyntaxError):  # what cannot be read counts as edited
        return repr(value)
