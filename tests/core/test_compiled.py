import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest

from sppcore import datasets, solve
from sppcore.core import compiled


def test_other_peoples_functions_compile_after_a_solve():
    solve(datasets.load("toy"))
    namespace = {}
    exec("def twice(x): return 2 * x", namespace)
    assert numba.njit(namespace["twice"])(2) == 4


def test_the_clock_stands_still_only_for_our_code_in_this_thread(monkeypatch):
    now = [time.perf_counter()]
    monkeypatch.setattr(compiled, "time", type("Clock", (), {"perf_counter": lambda: now[0]}))

    @compiled.off_the_clock
    def compile_for(seconds):
        now[0] += seconds

    began = compiled.clock()
    compile_for(100)
    with ThreadPoolExecutor() as pool:
        pool.submit(compile_for, 5).result()
    assert round(compiled.clock() - began) == 5


@pytest.fixture
def edited(tmp_path):
    """Runs a compiled function in a copy of the package's core. It gets its answer from a file that is edited first."""
    shutil.copytree(Path(compiled.__file__).parent, tmp_path / "sppcore/core", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "sppcore/__init__.py").touch()
    caller = "from sppcore.core.compiled import compiled\nfrom sppcore.callee import ANSWER\n"
    (tmp_path / "sppcore/caller.py").write_text(caller + "@compiled\ndef ask(x):\n    return ANSWER * x\n")

    def run(answer, limit=-1, first=""):
        (tmp_path / "sppcore/callee.py").write_text(f"ANSWER = {answer}\n")
        code = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))\n"
        code += first + "\nfrom sppcore.caller import ask; print(ask(1))"
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True, "check": True}
        done = subprocess.run([sys.executable, "-B", "-c", code], **options)
        return int(done.stdout), "compiled" if "compiling" in done.stderr else "cached"

    return run


@pytest.mark.skipif(os.name == "nt", reason="limits the size of files")
def test_the_cache_is_never_wrong(edited, tmp_path):
    assert [edited(1), edited(2, limit=2000), edited(2)] == [(1, "compiled"), (2, "compiled"), (2, "compiled")]
    [entry] = [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
    whole = entry.read_bytes()
    for damaged in (b"", whole[:-200] + bytes(200)):
        entry.write_bytes(damaged)
        assert edited(2) == (2, "compiled")
    assert edited(2) == (2, "cached")


@pytest.mark.skipif(os.name == "nt", reason="limits the size of files")
def test_a_constant_that_is_set_at_run_time_stays_in_its_process(edited):
    setting = "import sppcore.caller; sppcore.caller.ANSWER = 2"
    assert [edited(60, first=setting)[0], edited(60)[0], edited(60, first=setting)[0]] == [2, 60, 2]


@pytest.mark.skipif(os.name == "nt", reason="limits the size of files")
@pytest.mark.parametrize(
    "change",
    [
        "caching.Cache.__init__ = lambda self, one, more: None",
        "caching.Cache._index_key = lambda *_: ('one', 'of', 'other', 'shape')",
    ],
)
def test_if_numba_s_private_classes_change_we_solve_without_the_cache(change, edited):
    first = f"from numba.core import caching; {change}"
    assert [edited(1, first=first), edited(1, first=first)] == [(1, "compiled")] * 2
