"""What to tell a user whose hook cannot be compiled, or fails."""

import dis
import linecache
import re
from types import CodeType
from typing import Any

from sppcore.core.errors import InputError, suggestion
from sppcore.paper.view import Step, View

IN_PYTHON = 'To run the hooks in plain Python, which is slower, add "compile_hooks": False to the settings.'
ONLY_NOTES = "A hook may write only to its notes, such as search.row_notes."


def described(name: str, hook: Any) -> str:
    code = getattr(getattr(hook, "py_func", hook), "__code__", None)
    if code is None:
        return f"The hook {name} ({type(hook).__name__})"
    in_a_cell = "ipykernel" in code.co_filename or code.co_filename.startswith("<ipython")
    file = "its cell" if in_a_cell else code.co_filename
    return f"The hook {name} ({code.co_name}, from line {code.co_firstlineno} of {file})"


def failure(name: str, hook: Any, iteration: int, error: Exception) -> InputError:
    what = f"failed in iteration {iteration}: {type(error).__name__}: {error}"
    return InputError(f"{described(name, hook)} {what}.\n{IN_PYTHON}")


def slip(code: CodeType) -> str:
    """Two mistakes of which numba says nothing, or nothing of use. Empty if the code has neither."""
    reads_step = "step" in code.co_names
    for instruction in dis.get_instructions(code):
        line, value = instruction.positions and instruction.positions.lineno, instruction.argval
        if instruction.opname == "STORE_ATTR" and value in (*View._fields, "urgency"):
            advice = f"To change the whole array, write search.{value}[:]." if "notes" in value else ONLY_NOTES
            return _at(code.co_filename, line or code.co_firstlineno, advice)
        member = value.upper().replace(" ", "_") if isinstance(value, str) else ""
        if instruction.opname == "LOAD_CONST" and reads_step and member in Step.__members__:
            advice = f"A step is no text. Compare with Step.{member}, after `from sppcore.paper import Step`."
            return _at(code.co_filename, line or code.co_firstlineno, advice)
    return ""


def cause(error: Exception, view: type) -> str:
    """numba's message runs to pages. This is its first sentence that says something, and the line that it is about."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    said = next((line for line in text.splitlines() if line.strip() and not line.startswith("Failed in")), "")
    if unknown := re.search(r"Unknown attribute '(\w+)' of type View", text):
        fields = [name for name in dir(view) if not name.startswith("_")]
        said = f"The search has no {unknown[1]!r}.{suggestion(unknown[1], fields)}"
    elif re.search(r"setitem\(readonly|Cannot modify readonly|Cannot resolve setattr|'NoneType' .* 'args'", text):
        said = ONLY_NOTES
    elif "yield in a closure" in text:
        said = "Write a for loop in place of the generator expression."
    said = re.sub(r"View\(.*\)", "search", said).strip()
    place = re.search(r'File "(.+?)", line (\d+)', text) or re.search(r" at (.+?) \((\d+)\)", text)
    return _at(place[1], int(place[2]), said) if place else said


def _at(file: str, line: int, said: str) -> str:
    return f"Line {line}: {linecache.getline(file, line).strip()}\n{said}"
