"""Each heuristic's entry in the reference has an example that runs, and describes each setting."""

import doctest
import re
from dataclasses import fields

import pytest

from sppcore import heuristics


@pytest.mark.parametrize("name", ["priced_tabu", "genetic", "wedelin", "TabuSearch", "TabuSettings"])
def test_the_example_runs(name):
    item = getattr(heuristics, name)
    failed, tried = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(item.__doc__, {name: item}, name, "", 0)
    )
    assert tried and not failed


@pytest.mark.parametrize("name", ["TabuSettings", "GeneticSettings", "WedelinSettings"])
def test_each_setting_is_described(name):
    settings = getattr(heuristics, name)
    assert re.findall(r"(?m)^ *(\w+)\n +[A-Z`]", settings.__doc__) == [field.name for field in fields(settings)]
