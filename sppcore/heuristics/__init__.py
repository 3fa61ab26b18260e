"""Three heuristics for set partitioning: our tabu search, and two rivals. `solve` knows each by its name."""

from sppcore.heuristics.chu_beasley import GeneticSettings, genetic
from sppcore.heuristics.driven import TabuSearch
from sppcore.heuristics.hook import View
from sppcore.heuristics.in_the_middle import WedelinSettings, wedelin
from sppcore.heuristics.settings import EDITION_1_0, TabuSettings
from sppcore.heuristics.tabu import priced_tabu

__all__ = [
    "EDITION_1_0",
    "GeneticSettings",
    "TabuSearch",
    "TabuSettings",
    "View",
    "WedelinSettings",
    "genetic",
    "priced_tabu",
    "wedelin",
]
