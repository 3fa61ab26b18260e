"""Berg and Løkketangen's tabu search with critical event memory, as published."""

from sppcore.paper.search import search
from sppcore.paper.settings import PaperSettings
from sppcore.paper.view import Step, View

__all__ = ["PaperSettings", "Step", "View", "search"]
