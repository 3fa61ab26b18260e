"""What a user's own method can hand to a grid besides a plan."""

from collections.abc import Iterable
from typing import NamedTuple


class Nearest(NamedTuple):
    """What your method returns or yields in place of a plan: the selection that came nearest to one.

    Where neither of two runs has a plan, the one with fewer rows at fault wins their duel.
    """

    columns: Iterable[int | str]
