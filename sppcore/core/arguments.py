"""The many ways in which Python gives a matrix, names, numbers or a plan, each turned into one."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sppcore.core.errors import InputError, listing
from sppcore.core.sizes import check_size

Matrix: TypeAlias = ArrayLike | sparse.sparray | sparse.spmatrix
Numbers: TypeAlias = ArrayLike | Mapping[str, float]
Names: TypeAlias = tuple[str, ...] | None
INTEGRALITY = 1e-5  # MIP solvers return values this far from 0 and 1


def as_sparse(given: Matrix) -> sparse.csc_array:
    """A copy in column-wise form, wide enough in type that repeated entries add up and show."""
    matrix: Any = given
    if not sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
            matrix = matrix.astype(float) if matrix.dtype in (object, np.float16) else matrix
        except (TypeError, ValueError) as error:
            raise InputError(f"The matrix must be a rectangle of zeros and ones: {error}") from None
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        fault = f"The matrix must hold numbers in 2 dimensions (rows by columns), not {matrix.dtype} in {matrix.ndim}."
        raise InputError(f"{fault} For lists of rows, use Problem.from_sets.")
    rows, columns = matrix.shape
    check_size(rows, columns, matrix.nnz if sparse.issparse(matrix) else int(np.count_nonzero(matrix)))
    narrow = matrix.dtype.kind in "iu" and matrix.dtype.itemsize < 4
    if getattr(matrix, "format", "") in ("csc", "csr"):
        matrix = matrix.copy()
        try:
            matrix.check_format(full_check=True)
        except ValueError as error:
            raise InputError(f"The sparse matrix is damaged: {error}.") from None
        matrix.data = matrix.data.astype(np.int32) if narrow else matrix.data  # its own astype would sort the rows
    elif narrow and sparse.issparse(matrix):
        matrix = matrix.astype(np.int32)
    return sparse.csc_array(matrix)


def as_name(label: object) -> str:
    """A label as text. A cell such as (1, 2) has one name, whether its numbers are Python's or numpy's."""
    if type(label) is tuple:
        label = tuple(part.item() if isinstance(part, np.generic) else part for part in label)
    return str(label)


def is_unnamed(labels: object) -> bool:
    """Whether these are the numbers from 0 that pandas gives to what has no names."""
    return (getattr(labels, "start", None), getattr(labels, "step", None)) == (0, 1)


def labels_of(matrix: object, side: str) -> Iterable[object] | None:
    """The ``index`` or the ``columns`` of a DataFrame, where they can serve as names."""
    labels: Any = getattr(matrix, side, None) if hasattr(matrix, "columns") else None
    return None if labels is None or is_unnamed(labels) or len({*map(as_name, labels)}) < len(labels) else labels


def as_names(what: str, names: Iterable[object] | None, count: int) -> Names:
    if names is None:
        return None
    texts = tuple(name if type(name) is str else as_name(name) for name in names)
    if len(texts) != count:
        raise InputError(f"Expected {count:,} {what} names, but got {len(texts):,}.")
    if len(set(texts)) < count:
        twice = [name for name, times in Counter(texts).items() if times > 1]
        raise InputError(f"More than one {what} is named {listing(twice)}.")
    return texts


def as_indices(what: str, items: Iterable[int | str], names: Names, count: int) -> list[int]:
    """Indices from names and indices, from a 0/1 vector, or from a mapping of either to 0 or 1."""
    if type(items) is list and set(map(type, items)) == {int} and min(items) >= 0 and 1 < max(items) < count:
        return items[:]  # as every plan of a search is
    if isinstance(items, str) or not isinstance(items, Iterable):
        given = repr(items) if isinstance(items, str | Real | None) else f"a {type(items).__name__}"
        raise InputError(f"Expected a list of {what}s, not {given}.")
    found = _marked(what, items, names, count)
    if set(map(type, found)) == {int} and min(found) >= 0 and max(found) < count:
        return found
    index: dict[str, int] = {}
    for place, item in enumerate(found):
        if isinstance(item, str | tuple):
            index = index or {name: position for position, name in enumerate(names or ())}
            if as_name(item) not in index:
                raise InputError(f"No {what} is named {item!r}.")
            found[place] = index[as_name(item)]
        elif (type(item) is int or isinstance(item, np.integer)) and 0 <= item < count:
            found[place] = int(item)
        else:
            hint = f" Write that name as text: {str(item)!r}." * (str(item) in (names or ()))
            raise InputError(f"{item!r} is no {what}: give a name, or an index from 0 to {count - 1}.{hint}")
    return found


def keys_as_names(keys: Iterable[Any], names: Names) -> list[Any]:
    """The keys of a mapping go by name. They stay indices only where none of them is a name."""
    given = list(keys)
    numbers = {str(key) for key in given if not isinstance(key, str)}
    return given if not numbers or numbers.isdisjoint(names or ()) else [*map(as_name, given)]


def warn_of_numbers(what: str, items: Any, indices: list[int], names: Names, stacklevel: int = 3) -> None:
    """Warn where the whole numbers in a list were taken as indices, though they are the names of other items."""
    if not names or isinstance(items, Mapping):
        return
    pairs = [(item, index) for item, index in zip(items, indices, strict=False) if isinstance(item, Integral)]
    if len(items) != len(indices) or any(item != index for item, index in pairs):
        return  # a 0/1 vector
    if pairs and {str(item) for item, _ in pairs} <= set(names):
        for index in [index for _, index in pairs if names[index] != str(index)][:1]:
            doubt = f"{index} was taken as an index from 0, and so as the {what} named {names[index]!r}."
            warnings.warn(f"{doubt} For the {what} named '{index}', write it as text.", stacklevel=stacklevel)


def as_floats(what: str, values: Numbers, names: Iterable[object] | None) -> np.ndarray:
    """The numbers, in the order of the names where they carry those names: in a mapping, or in a Series."""
    if hasattr(values, "items") and names is not None and not is_unnamed(getattr(values, "index", None)):
        given, wanted = {as_name(key): value for key, value in values.items()}, [str(name) for name in names]
        missing = [name for name in wanted if name not in given]
        if not missing and len(given) == len(values):  # type: ignore[arg-type]
            values = [given[name] for name in wanted]
        elif missing and is_labelled(values) and (len(missing) < len(wanted) or isinstance(values, Mapping)):
            raise InputError(f"There is no {what} for {listing(missing)}.")
    try:
        if np.iscomplexobj(values):  # type: ignore[arg-type]
            raise TypeError("they are complex")
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"Each {what} must be a real number: {error}.") from None


def is_labelled(values: object) -> bool:
    """Whether this is a mapping, or a pandas Series with names for an index."""
    keys = getattr(values, "keys", None)
    return isinstance(values, Mapping) or (keys is not None and all(isinstance(key, str) for key in keys()))


def is_chosen(label: object, value: object) -> bool:
    """Whether a 0/1 variable is 1."""
    if isinstance(value, Real | np.bool_) and min(abs(float(value)), abs(float(value) - 1)) <= INTEGRALITY:
        return float(value) > 0.5
    raise InputError(f"The value for {label} is {value!r}, but a plan has only 0 and 1.")


def _marked(what: str, items: Any, names: Names, count: int) -> list[Any]:
    """The keys or places that a mapping or vector marks with 1. Any other list stays as it is."""
    if isinstance(items, Mapping):
        keys = keys_as_names(items, names)
        return [key for key, value in zip(keys, items.values(), strict=True) if is_chosen(key, value)]
    found = items.tolist() if hasattr(items, "tolist") else list(items)
    types = set(map(type, found))
    if not types or not all(issubclass(kind, Real | np.bool_) for kind in types):
        return found
    whole = all(kind is int or issubclass(kind, np.integer) for kind in types)
    if whole and (max(found) > 1 or min(found) < 0):
        return found
    labels = [str(key) for key in items.index] if hasattr(items, "items") else []
    if labels and names and set(labels) <= set(names) and not is_unnamed(items.index):
        return [label for label, value in zip(labels, found, strict=True) if is_chosen(label, value)]
    if whole and (len(found) != count or sorted(found) == list(range(count))):
        return found
    if len(found) != count:
        raise InputError(f"A 0/1 vector needs a value for each of {count:,} {what}s, not {len(found):,} values.")
    return [place for place, value in enumerate(found) if is_chosen(f"index {place}", value)]
