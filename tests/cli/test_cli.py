import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from sppcore import cli

TABLE = "pairing,cost,flights,hours\nAB,5,A B,9\nC,5,C,3\nA,4,A,3\nBC,7,B C,4\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The command in this process, in a folder with a table: its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("warnings.showwarning", None)
    (tmp_path / "table.csv").write_text(TABLE)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["sppcore", *line.split()])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_json_has_the_fields_and_the_files_own_names(run, tmp_path):
    status, out, _ = run("solve table.csv --json --alternatives 2")
    answer = json.loads(out)
    assert (status, answer["status"], answer["cost"], answer["bound"]) == (0, "optimal", 10, 10)
    assert answer["alternatives"] == [{"cost": 10, "columns": ["AB", "C"]}, {"cost": 11, "columns": ["A", "BC"]}]
    assert answer["seconds"] >= answer["seconds_to_best"] > 0
    (tmp_path / "numbers.txt").write_text("2 2\n7 1 1\n5 2 1 2")
    assert json.loads(run("solve numbers.txt --json")[1])["columns"] == [2]


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ("--limit hours<=8", 11),
        ("--kind pack", 11),
        ("--maximise", -11),
        ("--threads 2", 10),
        ("--leave-out A --leave-out B", 5),
        ("--kind cover --min-columns 3", 14),
        ("--method paper --iterations 50 --setting tabu=general --setting reductions=[1,2]", 10),
    ],
)
def test_options_reach_the_solver(run, options, cost):
    assert json.loads(run(f"solve table.csv --json {options}")[1])["cost"] == cost


def test_save_verify_and_replan(run, tmp_path):
    assert run("solve table.csv -o plan.csv")[0] == 0
    assert run("verify table.csv plan.csv")[:2] == (0, "valid: 2 columns, cost 10\n")
    assert run("verify table.csv plan.csv --limit hours<=8")[0] == 1
    status, out, _ = run("replan table.csv plan.csv --forbid C -o new.json")
    assert status == 0
    assert "dropped  AB, C\nadded    A, BC" in out
    assert run("verify table.csv new.json")[0] == 0
    (tmp_path / "wrong.json").write_text('{"cost": 9, "columns": ["AB", "BC"]}')
    assert run("verify table.csv wrong.json")[:2] == (
        1,
        "not valid: 2 columns, cost 12\nRows covered more than once: B.\nThe file states a cost of 9.\n",
    )


def test_it_says_what_it_understood_and_gives_the_models_own_objective(run, tmp_path):
    assert "taken    names from 'pairing'; costs from 'cost'; flights from 'flights'" in run("solve table.csv")[1]
    (tmp_path / "crew.mps").write_bytes((Path(__file__).parents[1] / "inputs" / "pulp-maximise.mps").read_bytes())
    assert "objective 165 (maximised)" in run("solve crew.mps -o plan.json")[1]
    answer = json.loads(run("solve crew.mps --json")[1])
    assert (answer["objective"], answer["cost"], answer["understood"]["layout"]) == (
        165,
        -165,
        "MPS model that maximises",
    )
    assert run("verify crew.mps plan.json")[:2] == (0, "valid: 2 columns, objective 165\n")


@pytest.mark.parametrize("how", ["", "--json"])
def test_a_plan_that_cannot_be_saved_is_still_printed(run, how, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    status, out, err = run(f"solve table.csv -o plan.csv {how}")
    assert (status, "AB, C" in out.replace('"', ""), "No space left" in err) == (2, True, True)


def test_no_plan_is_status_1_with_a_way_out(run, tmp_path):
    (tmp_path / "odd.csv").write_text("pairing,flights\nAB,A B\nBC,B C\nAC,A C\n")
    status, out, err = run("solve odd.csv")
    assert (status, "no partition exists" in out, "sppcore diagnose" in err) == (1, True, True)
    answer = json.loads(run("diagnose odd.csv --json")[1])
    assert (answer["cover"]["cost"], len(answer["fewest_open"]["open_rows"])) == (2, 1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.txt", "missing.txt: Cannot read it"),
        ("solve smal", "Did you mean 'small'"),
        ("solve toy --method tabu", "method must be one of guided, paper"),
        ("solve toy --time-limit nan", "time_limit"),
        ("solve toy --seed -1", "seed"),
        ("solve toy --setting colour=red", "colour"),
        ("solve toy --limit hours<8", "is not like"),
        ("solve toy --method paper --max-columns 3", "cannot honour side limits"),
        ("solve toy -o nowhere/plan.csv", "Cannot write there"),
        ("solve table.csv -o table.csv", "is an input"),
        ("verify toy table.csv", "no column 'AB'"),
    ],
)
def test_bad_input_is_status_2_with_one_line(run, line, message, tmp_path):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert (tmp_path / "table.csv").read_text() == TABLE


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_in_a_terminal():
    command = [sys.executable, "-m", "sppcore", "solve", "medium", "--method", "paper", "--time-limit", "200", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes) as process:
        next(line for line in process.stderr if "best" in line)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate()[0])
    assert (process.returncode, answer["status"], answer["stop_reason"]) == (0, "feasible", "interrupted")


def test_help_loads_no_solver():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sppcore", "--help"], capture_output=True, text=True
    )
    assert "verify" in done.stdout
    assert "numpy" not in done.stderr


def test_the_papers_method_on_nw41(run, data):
    assert "cost     11307" in run(f"solve {data}/orlib/sppnw41.txt.gz --method paper --iterations 20000")[1]


@pytest.mark.parametrize("folder", ["orlib", "bus", "miplib", "cover", "pack", "wide"])
def test_every_benchmark_file_is_solved_saved_and_verified(folder, data, run):
    files = sorted((data / folder).glob("*.gz"))
    assert files
    for file in files:
        status, out, errors = run(f"solve {file} --json --iterations 2 --output plan.json")
        assert (status, "error" in errors) == (0, False), file
        verified = run(f"verify {file} plan.json --json")
        assert (verified[0], json.loads(verified[1])["cost"]) == (0, json.loads(out)["cost"]), file


def test_pair_prints_saves_and_draws(run, tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "flights.csv").write_text("nr,from,to,off,arrival\nX,A,B,3/4/25 7:00,8:00\nY,B,A,3/4/25 9:00,10:00")
    (tmp_path / "rules.toml").write_text("guarantee = 300")
    line = "pair flights.csv --bases A --column departure=off --day-first --rules rules.toml"
    status, out, _ = run(f"{line} --json -o plan.csv -o plan.png")
    answer = json.loads(out)
    assert (status, answer["status"], answer["cost"], answer["bound"], answer["open"]) == (0, "optimal", 300, 300, [])
    [pairing] = answer["pairings"]
    legs = [(leg["flight"], leg["departure"], leg["deadhead"]) for leg in pairing["legs"]]
    assert (pairing["base"], legs) == ("A", [("X", "2025-04-03T07:00", False), ("Y", "2025-04-03T09:00", False)])
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "plan.csv").read_text().splitlines()) == 3
    assert run(line)[1].endswith("300  X Y\n")
    assert "is an input" in run(f"{line} -o flights.csv")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("week --bases OSL,BGP", "Did you mean 'BGO'"),
        ("week -o plan.doc", ".xlsx"),
        ("week --rules none.toml", "none.toml"),
        ("week --column STD", "departure=STD"),
        ("week --time-limit -1", "time"),
        ("table.csv --bases A", "heading for the origin"),
    ],
)
def test_pair_refuses_bad_input(line, message, run):
    status, _, err = run(f"pair {line}")
    assert (status, message in err) == (2, True), err


TIMETABLES = Path(__file__).parents[1] / "inputs/timetables"
ANSWERS = list(csv.reader((TIMETABLES / "answers.csv").read_text().splitlines()))[1:]


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(("file", "options", "flights", "cost", "word"), ANSWERS, ids=[line[0] for line in ANSWERS])
def test_timetables_as_airlines_keep_them(file, options, flights, cost, word, run, tmp_path, monkeypatch):
    monkeypatch.chdir(TIMETABLES)
    status, out, err = run(f"pair {file} {options} --iterations 200 --json -o {tmp_path}/plan.csv")
    if not cost or (word and status == 2):
        assert word in err.replace(f"{file}:", "").lower()
        return
    answer = json.loads(out)
    flown = sum(not leg["deadhead"] for pairing in answer["pairings"] for leg in pairing["legs"])
    assert (answer["status"], answer["cost"], flown + len(answer["open"])) == ("optimal", float(cost), int(flights))
    status, out, _ = run(f"verify {file} {tmp_path}/plan.csv {options} --json")
    assert (status, json.loads(out)["cost"]) == (0, float(cost))


@pytest.mark.parametrize(
    ("line", "cost"), [("placeholder.csv --column arrival=", 480), ("decimal-hours.csv --numbers hours", 270)]
)
def test_the_option_that_a_refusal_names_gives_the_right_plan(line, cost, run, monkeypatch):
    monkeypatch.chdir(TIMETABLES)
    assert json.loads(run(f"pair {line} --bases OSL --json")[1])["cost"] == cost


def test_verify_a_crew_plan(run, tmp_path):
    shutil.copytree(TIMETABLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "plan.csv").write_text("pairing,flight\nA,1\nA,2\n")
    status, out, _ = run("verify briefing.csv plan.csv --bases OSL")
    assert (status, "plan     legal\ncost     240\n" in out) == (0, True)
    status, out, _ = run("verify briefing.csv plan.csv --bases OSL --rules briefing.toml")
    assert (status, "Pairing A: longest_duty" in out) == (1, True)
    for options, message in (("", "--bases"), ("--bases OSL --kind cover", "--kind does not apply")):
        status, _, err = run(f"verify briefing.csv plan.csv {options}")
        assert (status, message in err) == (2, True)


@pytest.mark.parametrize("file", ["week", "week.ssim", "bts-local.csv", "dptr.csv", "past-midnight.xlsx", "clean"])
def test_given_a_timetable_solve_and_replan_point_to_pair(file, run, monkeypatch):
    monkeypatch.chdir(TIMETABLES)
    for line in (f"solve {file}", f"replan {file} plan.csv"):
        status, _, err = run(line)
        assert (status, "`sppcore pair" in err) == (2, True)
