"""The README and the docs run as written, and the lists of packages agree."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

import sppcore

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """What the examples read, in a folder that they may write to, and with no benchmark data."""
    for folder in ("data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "build").mkdir()
    if os.name != "nt":
        (tmp_path / ".venv").symlink_to(sys.prefix)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SPPCORE_DATA", raising=False)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(page, clone):
    """In a process of their own, where nothing else has been imported."""
    Path("examples.txt").write_text("\n".join(blocks(page, "pycon")), "utf-8")
    command = [sys.executable, "-m", "doctest", "-v", "-o", "ELLIPSIS", "examples.txt"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "Trying:" in done.stdout) == (0, True), done.stdout + done.stderr


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
@pytest.mark.skipif(os.name == "nt", reason="the commands are for a POSIX shell")
def test_commands(page, clone):
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        if line.startswith("make ") and not shutil.which("make"):
            continue
        if line.startswith("make "):  # this test is inside `make test`; CI runs the targets themselves
            done = subprocess.run(f"make -n -C {ROOT} {line[5:]}", shell=True, capture_output=True, text=True)
        else:
            done = subprocess.run(line, shell=True, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_lists_of_packages_agree():
    pins = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if not line.startswith("#")]
    assert yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"] == [*pins, "-e ."]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    asked = [*project["dependencies"], *(name for extra in project["optional-dependencies"].values() for name in extra)]
    assert {re.split("[>=;]", name)[0] for name in asked} == {pin.split("==")[0] for pin in pins}
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == sppcore.__version__


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("target", "extras"),
    [("run", ""), ("book", ""), ("lint", "lint"), ("sample", "peers"), ("test", "test peers dask")],
)
def test_a_target_installs_only_what_it_needs(target, extras):
    steps = subprocess.run(["make", "-nB", "-C", ROOT, target], capture_output=True, text=True, check=True).stdout
    assert re.findall(r'-e "\.\[(.*)\]"', steps) == ["notebooks,book", *extras.split()]


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_another_processor_has_its_own_features(tmp_path):
    (tmp_path / "python").write_text('#!/bin/sh\necho "$NUMBA_CPU_NAME with [${NUMBA_CPU_FEATURES-ours}]"\n')
    (tmp_path / "python").chmod(0o755)
    bare = ["READING=", "TESTING=", "NBVAL=true", f"BIN={tmp_path}"]
    done = subprocess.run(["make", "-sC", ROOT, "test-cpu", "CPU=nehalem", *bare], capture_output=True, text=True)
    assert "nehalem with []" in done.stdout
