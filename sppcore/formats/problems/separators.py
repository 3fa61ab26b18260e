"""The flights in the cells of one column: what parts them is decided for the column as a whole."""

import ast
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from sppcore.core.errors import InputError, option
from sppcore.formats.files.cells import MAX_CELL_DEPTH, TOO_DEEP, At

_MARKS = ",;|\n"
_AT_MARKS, _AT_SPACES = f"[{_MARKS}]", rf"[{_MARKS}\s]"
_ARROW = "--*>>*|==*>|>>*|\u2013>|\u2014>|→|⇒|⟶|➔|➜|➡"  # a search is quick where each begins with one plain character
_JOINTS = "-\u2013\u2014/+_:"  # these may also be part of a name
_LIST = re.compile(r"(?s)(?:\w*set|array|list|tuple)?(?:\(\[(.*)\]\)|\(\{(.*)\}\)|\[(.*)\]|\((.*)\)|\{(.*)\})")
_ITEM = re.compile(r"""(?:np\.\w+\()?(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([(\[][^()\[\]]*[)\]]|[^\s,;()]+))""")


def split(cells: Sequence[str], separator: str | None, singular: bool, at: At) -> tuple[Iterator[list[str]], str]:
    """The flights of each cell, and in words what parts them. ``singular`` says that the heading is like "flight"."""
    text = "\0".join(cells)
    listed = '["' in text if separator == "none" else any(bracket in text for bracket in "[({")
    if listed and (deep := "[" * (MAX_CELL_DEPTH + 1)) in text:
        raise InputError(f"{at(text.count(chr(0), 0, text.index(deep)))}: {TOO_DEEP}")
    if listed and (inner := _inside_lists(cells)) is not None:
        text = "\0".join(inner)
        unsure = (each for each in inner if not each.lstrip().startswith(("'", '"', "(", "[", "np.")))
        within_names = (re.search(r"\w['\"]\w", each) for each in unsure)  # quotation marks, as in O'Hare
        if any(sign in text for sign in "'\"()[") and not any(within_names):
            return map(_items, inner), "in a list"
        cells, singular = inner, False
    if separator is None:
        pattern = _separator(cells, text, singular, at)
    elif re.fullmatch(_ARROW, separator):
        pattern = f"\n|{re.escape(separator)}"
    else:
        pattern = "\n" if separator == "none" else f"[\n{re.escape(separator)}]"
    found = re.search(pattern, text)
    words = "" if found is None else f"parted by {found[0].strip()!r}" if found[0].strip() else "parted by spaces"
    if pattern in (_AT_SPACES, _AT_MARKS):  # the usual cases, at several times the speed
        text = text.translate(str.maketrans(_MARKS, "\n" * len(_MARKS)))
    else:
        text = re.sub(pattern, "\n", text)
    if pattern == _AT_SPACES:
        return map(str.split, text.split("\0")), words
    return (list(filter(None, map(str.strip, cell.split("\n")))) for cell in text.split("\0")), words


def _inside_lists(cells: Sequence[str]) -> list[str] | None:
    """What stands between the brackets, if the cells are lists as Python, numpy or JSON write them."""
    inner = []
    for cell in cells:
        if cell.startswith(("['", '["')) and cell.endswith("]"):
            inner.append(cell[1:-1])
        elif (whole := _LIST.fullmatch(cell)) and not re.match(r"""[^(\["']*[)\]]""", whole[whole.lastindex or 0]):
            inner.append(whole[whole.lastindex or 0].replace("\n", " "))  # but "(A) (B)" is no list
        elif any(bracket in cell for bracket in "[({"):
            return None
        else:
            inner.append(cell)
    return inner


def _items(inner: str) -> list[str]:
    """The items of a list. An inner tuple or list, such as a number with its date, is one flight."""
    if inner.startswith(("'", '"')) and "\\" not in inner:
        parts = inner.split(inner[0])
        if not "".join(parts[::2]).strip(", ") and "" not in parts[1::2]:  # the usual case, at several times the speed
            return parts[1::2]
    items = [double or single or bare for double, single, bare in _ITEM.findall(inner)]
    if "\\" not in inner:
        return list(filter(None, items))
    for place, item in enumerate(items):  # undo the escapes, where they are valid
        with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            items[place] = str(ast.literal_eval('"""' + item.replace("\\/", "/") + ' """'))[:-1]
    return items


def _separator(cells: Sequence[str], text: str, singular: bool, at: At) -> str:
    """Commas, semicolons and bars part flights; else arrows; else spaces; else hyphens, if the cells show it."""
    if any(mark in text for mark in _MARKS):
        commas = text.translate(str.maketrans(_MARKS, ",,,,")).split("\0")
        pieces = {piece.strip() for piece in set(chain.from_iterable(cell.split(",") for cell in commas))}
        spaced = {piece for piece in pieces if len(piece.split()) > 1}
        if not spaced:
            return _AT_SPACES
        words_are_flights = any(word in pieces for piece in spaced for word in piece.split())
        marked = (re.split(_AT_MARKS, cell) for cell in cells if re.search(_AT_MARKS, cell))
        if words_are_flights != any(piece.strip() in spaced for some in marked for piece in some):
            return _AT_SPACES if words_are_flights else _AT_MARKS  # in the latter, names such as SK 123 stay whole
        raise _doubt(cells, at, lambda cell: any(piece.strip() in spaced for piece in re.split(_AT_MARKS, cell)))
    if (">" in text or not text.isascii()) and "<" not in text and re.search(_ARROW, text):
        words = " ".join(cells[:10_000]).split()
        if " " not in text or not all(re.fullmatch(f".+(?:{_ARROW}).+", word) for word in words):
            return _ARROW  # but not in "OSL->BGO BGO->OSL", whose flights are named so
    for joint in _JOINTS:
        if joint in text and f" {joint} " in text:
            return f" +{re.escape(joint)} +"
    if " " not in text and "\t" not in text:
        return next((re.escape(joint) for joint in _JOINTS if joint in text and _parts(joint, cells, at)), _AT_SPACES)
    if singular and not {word for cell in cells if len(cell.split()) > 1 for word in cell.split()} & set(cells):
        raise _doubt(cells, at, lambda cell: len(cell.split()) > 1)
    return _AT_SPACES


def _parts(joint: str, cells: Sequence[str], at: At) -> bool:
    """Whether the joint parts flights, as in F1-F2, and is not within their names, as in SK-101."""
    sample = [cell.split(joint) for cell in cells[:: len(cells) // 10_000 + 1] if cell]
    alone = {pieces[0] for pieces in sample if len(pieces) == 1}
    joined = [pieces for pieces in sample if len(pieces) > 1]
    first, later = {pieces[0] for pieces in joined}, {piece for pieces in joined for piece in pieces[1:]}
    forms = [{re.sub(r"\d+", "0", piece) for piece in pieces} for pieces in (first, later)]
    if not (first & later or alone & (first | later) or (len(first) > 1 and forms[0] == forms[1])):
        return False  # each piece keeps its place, and the first is unlike the others
    repeats = any(len(set(pieces[1:])) < len(pieces) - 1 or pieces[0] in pieces[1:-1] for pieces in joined)
    if repeats or "" in first | later or len(set(map(len, sample))) == 1:
        raise _doubt(cells, at, lambda cell: joint in cell)
    return True


def _doubt(cells: Sequence[str], at: At, shows: Callable[[str], bool]) -> InputError:
    index = next(index for index, cell in enumerate(cells) if shows(cell))
    advice = f"Give the characters between flights, or 'none', with {option('flight_separator')}."
    return InputError(f"{at(index)}: {cells[index][:80]!r} may be one flight or several. {advice}")
