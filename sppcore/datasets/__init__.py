"""Instances by name: the project's own examples, and the public benchmark sets."""

from sppcore.datasets.bed import test_bed
from sppcore.datasets.examples import EXAMPLES, timetable
from sppcore.datasets.fetching import fetch
from sppcore.datasets.library import available, published
from sppcore.datasets.loading import load
from sppcore.datasets.stand_ins import stand_in
from sppcore.datasets.timetables import Timetable, generate
from sppcore.datasets.week import week

__all__ = [
    "EXAMPLES",
    "Timetable",
    "available",
    "fetch",
    "generate",
    "load",
    "published",
    "stand_in",
    "test_bed",
    "timetable",
    "week",
]
