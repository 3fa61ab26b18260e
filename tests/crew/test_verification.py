"""Crew plans, saved by `pair` or typed by a planner, against their timetable."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from sppcore import InputError, Rules, pair, read_timetable, verify_crew_plan

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TIMETABLES = Path(__file__).parents[1] / "inputs/timetables"
WEEK = read_timetable(TIMETABLES / "week.ssim", "OSL")  # ZZ1 out on 17, 19 and 21 March, and ZZ2 back a day later
ACROSS = read_timetable(TIMETABLES / "local-illegal.csv", "BOS")


@pytest.fixture
def typed(tmp_path):
    def typed(text, timetable=WEEK, rules=None):
        (tmp_path / "plan.csv").write_text(text.replace(" / ", "\n"))
        return verify_crew_plan(timetable, tmp_path / "plan.csv", rules)

    return typed


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_plan_has_local_times_and_is_read_back(suffix, tmp_path):
    crew = pair(ACROSS, iterations=50)
    crew.save(tmp_path / f"plan.{suffix}")
    verified = verify_crew_plan(ACROSS, tmp_path / f"plan.{suffix}")
    assert (verified.faults, verified.cost) == ([], 1747.5)
    assert list(verified.pairings.values()) == [pairing.legs for pairing in crew.pairings]
    assert verify_crew_plan(ACROSS, crew.to_frame()).cost == 1747.5
    first = crew.to_frame().iloc[0]
    assert (first.departure, first.arrival_local) == ("2025-03-18T10:00+00:00", "2025-03-18T08:30-06:00")
    assert "BOS 2025-03-18T06:00-04:00" in crew.listed()


@pytest.mark.parametrize(
    "text",
    [
        "pairing,flight,date / A,ZZ1,2025-03-17 / A,ZZ2,2025-03-18",
        "Crew;Date;Flight No / A;18.3.2025;zz 002 / A;17.3.2025;ZZ1",
        "trip,flight,departure,deadhead / A,ZZ1,17MAR25 07:00,no / ,ZZ2,18MAR25 10:00,",
        "pairing,flight,departure / A,ZZ1,2025-03-17 06:00 / A,ZZ2,2025-03-18 09:00",
        "pairing,flight,departure / A,ZZ1,45733.2916666667 / A,ZZ2,45734.4166666667",
        "pairing,from,date,STD / A,OSL,17MAR,0700 / A,TOS,18MAR,1000",
        "pairing,flight / A,ZZ1@2025-03-17 / A,ZZ2@2025-03-18",
    ],
)
def test_as_a_planner_types_it(text, typed):
    verified = typed(text)
    assert (verified.legal, verified.pay, verified.cost) == (True, 480, 40_480)
    assert [leg.flight for leg in verified.pairings["A"]] == list(WEEK.flights[:2])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("deadhead", "ZZ2,yes"), ("DH", "ZZ2,x"), ("role", "ZZ2,Deadhead"), ("note", "(ZZ2),"), ("note", "DH ZZ2,")],
)
def test_a_deadhead(heading, cells, typed):
    verified = typed(f"pairing,date,flight,{heading} / A,17MAR25,ZZ1, / A,18MAR25,{cells}")
    assert [leg.deadhead for leg in verified.pairings["A"]] == [False, True]


def test_each_broken_rule_is_named_with_its_pairing(typed):
    plan = "pairing,flight / Long,31 / Long,32 / Long,33 / Long,34 / Long,35 / Odd,35 / Odd,99"
    faults = "\n".join(typed(plan, ACROSS).faults)
    for expected in (
        "Pairing Long: most_flying: duty 1 (31 to 33) flies 580 minutes",
        "Pairing Odd: 99 is no flight of the timetable (Line 8)",
        "Pairing Odd: it does not leave a base",
        "35 is flown by 2 crews: pairings Long, Odd",
    ):
        assert expected in faults
    plan = "pairing,base,flight,date / A,OSL,ZZ1,17MAR25 / A,,ZZ2,18MAR25"
    assert "longest_duty" in typed(plan, rules=Rules(longest_duty=150, briefing=45)).faults[0]
    assert typed(plan.replace("OSL", "TOS")).faults == ["Pairing A: its base is TOS, but it leaves OSL."]
    assert "is no flight" in typed(plan.replace("18MAR", "19MAR")).faults[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pairing,flight / A,ZZ1", "Line 2: ZZ1 may be any of 3 flights.*Add a column for the date"),
        ("pairing,flight,date,deadhead / A,ZZ1,17MAR25,maybe", "Line 2: Expected yes or no"),
        ("pairing,flight,date / A,ZZ1,soon", "Line 2: 'soon' is no date"),
        ("pairing,flight,date / A,ZZ1,17MAR25 99:00", "Line 2: .*no time of day"),
        ("who,what / A,ZZ1", "Expected a line for each leg"),
        ('{"format": "sppcore-crew-plan", "version": 3, "pairings": []}', "version 3"),
    ],
)
def test_a_plan_in_doubt(text, message, typed):
    with pytest.raises(InputError, match=message):
        typed(text)


def test_a_stated_cost_is_not_believed(typed):
    with pytest.warns(UserWarning, match="states a cost of 5, but costs 1440"):
        assert typed(json.dumps(pair(WEEK, iterations=50).to_dict() | {"cost": 5})).cost == 1440


@pytest.mark.parametrize("name", ["2025-13-45T99:99", "2025-03-04T07:00", "a\x0bb", "a\ufffeb"])
def test_a_name_that_a_file_cannot_hold(name, tmp_path):
    flights = (WEEK.flights[0]._replace(name=name), WEEK.flights[1], WEEK.flights[2]._replace(name=name))
    crew = pair(timetable := replace(WEEK, flights=flights), iterations=20)
    crew.save(tmp_path / "plan.xlsx")
    shown = name.replace("\x0b", " ").replace("\ufffe", " ")
    assert pd.read_excel(tmp_path / "plan.xlsx", engine="openpyxl").flight[0] == shown
    assert verify_crew_plan(timetable, tmp_path / "plan.xlsx").cost == crew.cost
    pytest.importorskip("matplotlib")
    from sppcore import plots

    plots.crew_plan(crew, tmp_path / "plan.svg")
    assert ElementTree.parse(tmp_path / "plan.svg").getroot().tag.endswith("svg")
