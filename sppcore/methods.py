"""The methods. `solve`, the command line, the grid, the digests and `warm` know them only by these records."""

from typing import Any

from sppcore import paper
from sppcore.core.errors import check_choice
from sppcore.core.method import COVERS, DIFFERENCE, LIMITS, MIXED, MOVES, THREADS, TRACE, Method
from sppcore.heuristics.chu_beasley import GENETIC
from sppcore.heuristics.in_the_middle import WEDELIN
from sppcore.heuristics.tabu import PRICED_TABU


def _guided() -> Any:
    from sppcore.guided.search import GuidedSettings, search_apart  # here, so that the other methods stand alone

    return GuidedSettings, search_apart


# With a gap and no completion, the tree splits and every part gets a turn.
_IN_TURNS = {"iterations": 30, "alternatives": 50, "settings": {"completion": False}}

GUIDED = Method(
    name="guided",
    module="guided.search",
    honours=(COVERS, MIXED, LIMITS, DIFFERENCE, THREADS, TRACE),
    parts=_guided,
    rehearsals=(
        ("small", {"alternatives": 2}),
        ("partition", _IN_TURNS),
        ("cover", _IN_TURNS),
        ("pack", _IN_TURNS),
        ("jobs", {"iterations": 5, "settings": {"completion": False, "branching": False}}),  # for the ejection chains
    ),
)
PAPER = Method("paper", "paper", (COVERS, MOVES, TRACE), lambda: (paper.PaperSettings, paper.search))

METHODS = {method.name: method for method in (GUIDED, PAPER, PRICED_TABU, GENETIC, WEDELIN)}


def method_named(name: str) -> Method:
    check_choice("method", name, list(METHODS))
    return METHODS[name]
