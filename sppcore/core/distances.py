"""A covering problem from a table of distances."""

import re
import warnings
from numbers import Real
from typing import Any

import numpy as np

from sppcore.core.arguments import Names, as_names, is_unnamed
from sppcore.core.errors import InputError, listing

SHAPE = "a line for each place and a column for each site"
PIVOT = "Turn a line for each pair into that with frame.pivot(index=PLACE, columns=SITE, values=DISTANCE)."
_OVER_NAMES = re.compile(r"(?i)unnamed: 0|(.*[\W_])?(id|name)|from|place|origin|client|customer|zone|node|")
_OVER_DISTANCES = re.compile(r"(?i)(.*[\W_])?(dist|distance|time|duration|minutes|km|miles)")
_NO_PLACE = re.compile(r"(?i)(\w+_)?id|(.*[\W_])?(cost|price|demand|population|weight|capacity|total|lat|lon)s?")


def reach(frame: Any, within: float) -> tuple[np.ndarray, Names, Names]:
    """Which site reaches which place, and the names of the places and of the sites."""
    if isinstance(within, bool) or not isinstance(within, Real) or not within >= 0:
        raise InputError(f"within must be a distance, 0 or more, not {within!r}.")
    places = sites = None
    if hasattr(frame, "columns"):
        frame = _with_places_as_index(frame)
        places, sites = (
            None if is_unnamed(labels) else as_names(what, labels, len(labels))
            for what, labels in (("place", frame.index), ("site", frame.columns))
        )
        if len(frame.columns) < 4 and any(map(_OVER_DISTANCES.fullmatch, sites or ())):
            raise InputError(f"from_distances takes {SHAPE}. {PIVOT}")
    try:
        distances, limits = _as_numbers(frame, within)
    except (TypeError, ValueError) as error:
        raise InputError(f"from_distances takes numbers, in {SHAPE}: {error}. {PIVOT}") from None
    if distances.ndim != 2:
        raise InputError(f"The distances must be a table of places by sites, but have shape {distances.shape}.")
    for row, column in np.argwhere(distances < 0)[:1]:
        place, site = places[row] if places else row + 1, sites[column] if sites else column + 1
        raise InputError(f"The distance from {site} to {place} is {distances[row, column]:g}. Leave it blank for none.")
    if odd := [name for name in (*(places or ()), *(sites or ())) if _NO_PLACE.fullmatch(name)]:
        doubt = f"The numbers of {listing(odd)} were taken for distances. If they are none, drop them."
        warnings.warn(doubt, stacklevel=3)
    if places and places == sites:
        blank, above = np.isnan(distances), np.triu_indices(len(places), 1)
        if blank.diagonal().any() or blank[above].all() != blank.T[above].all():
            doubt = "The diagonal, or one half of the table, is blank. A blank was taken as out of reach."
            warnings.warn(doubt, stacklevel=3)
    return distances <= limits, places, sites


def _as_numbers(table: Any, within: float) -> tuple[np.ndarray, np.ndarray]:
    """With NaN for a blank or masked cell; and the limit as each column would hold it, since float32 rounds up too."""
    if hasattr(table, "columns"):
        kinds = [getattr(kind, "numpy_dtype", kind) for kind in table.dtypes]
        table = table.astype(object).where(table.notna(), np.nan).to_numpy()
    else:
        table = np.ma.asarray(table)
        kinds = [table.dtype]
    with np.errstate(over="ignore"):
        limits = [kind.type(within) if kind in (np.float16, np.float32) else within for kind in kinds]
    return np.ma.filled(table.astype(float), np.nan), np.array(limits, float)


def _with_places_as_index(frame: Any) -> Any:
    """A frame that was read without ``index_col`` has the places in its first column."""
    numbered = frame.index.dtype.kind in "iu" and frame.index.name is None  # also after sorting or a filter
    if not (numbered or is_unnamed(frame.index)) or frame.shape[1] < 2:
        return frame
    heading, *others = map(str, frame.columns)
    first = frame.iloc[:, 0]
    texts = all(isinstance(cell, str) and not re.fullmatch(r"[\d.]+", cell) for cell in first)
    if not (texts or _OVER_NAMES.fullmatch(heading) or [*map(str, first)] == others):
        counts_up = first.dtype.kind == "i" and set(np.diff(np.sort(first))) == {1}
        if not is_unnamed(frame.columns) and len(first) > 2 and counts_up:
            doubt = f"{heading!r} was taken for a site. If it numbers the places, make it the index."
            warnings.warn(doubt, stacklevel=4)
        return frame
    if not first.is_unique:
        raise InputError(f"from_distances takes one line for each place, but {heading!r} repeats some. {PIVOT}")
    return frame.set_index(frame.columns[0])
