"""Imports point one way, and never in a circle. Those inside functions count too."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import sppcore

PACKAGE = Path(sppcore.__file__).parent
# Each part may import those before it.
ORDER = """core reductions paper heuristics guided methods solver formats planning crew pairing
    datasets warm experiments plots compendium cli __main__"""
# Problem.from_frame is a released name, and reading a table is the job of formats. The other is a released path.
EXCEPTIONS = {("sppcore.core.problem", "from_frame", "formats"), ("sppcore.formats.timetables", None, "crew")}
# Released, and used by nothing current.
OLD = {"pairing", "formats.timetables", "experiments.statistics", "compendium.ablation", "plots.comparisons"}


def module_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


TREES = {module_of(path): ast.parse(path.read_bytes()) for path in PACKAGE.rglob("*.py")}
PUBLIC = {
    f"sppcore.{alias.name}": "sppcore." + (node.module or alias.name).removeprefix("sppcore.")
    for node in ast.walk(ast.parse((PACKAGE / "__init__.pyi").read_bytes()))
    if isinstance(node, ast.ImportFrom)
    for alias in node.names
}


def imports(node, function=None):
    """Each module of ours that is imported, or reached as in ``sppcore.solve``, with the function that does so."""
    names = []
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "Imports are absolute."
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "sppcore":
        names = [ast.unparse(node)]
    for name in names:
        module = PUBLIC.get(name, name if name in TREES else name.rpartition(".")[0])
        if module.startswith("sppcore."):
            yield module, function
    for child in ast.iter_child_nodes(node):
        yield from imports(child, node.name if isinstance(node, ast.FunctionDef) else function)


EDGES = {(module, function, target) for module, tree in TREES.items() for target, function in imports(tree)}


def part(module):
    return module.split(".")[1]


def test_imports_point_one_way():
    rank = ORDER.split().index
    against = {
        (module, function, part(target))
        for module, function, target in EDGES
        if rank(part(target)) > rank(part(module))
    }
    assert against == EXCEPTIONS


def test_nothing_current_imports_what_is_kept_for_old_programs():
    old = {f"sppcore.{name}" for name in OLD}
    assert {module for module, _, target in EDGES if target in old} - old == {"sppcore.experiments", "sppcore.plots"}
    notebooks = "".join(path.read_text("utf-8") for path in PACKAGE.parent.glob("notebooks/*.ipynb"))
    assert [name for name in old if name in notebooks] == []


def test_the_datasets_load_without_the_readers_of_timetables():
    code = "import sys, sppcore.datasets; print([name for name in sys.modules if 'crew.readers' in name])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_there_is_no_circle():
    graph = {module: {target for source, _, target in EDGES if source == module} for module in TREES}
    assert set(TopologicalSorter(graph).static_order()) == set(TREES)


def test_an_init_only_exports_and_no_module_is_found_by_a_string():
    for path in PACKAGE.rglob("__init__.py"):
        assert {type(node) for node in TREES[module_of(path)].body} <= {
            ast.Expr,
            ast.Import,
            ast.ImportFrom,
            ast.Assign,
        }, path
    assert [module for module, tree in TREES.items() if "import_module" in ast.dump(tree)] == []


def test_solving_with_the_paper_s_method_imports_nothing_of_guided():
    code = """
import sys, sppcore
sppcore.solve(sppcore.Problem([[1]], [1]), "paper", moves=5)
print([name for name in sys.modules if name.startswith("sppcore.guided")])"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_notebook_starts_without_the_slowest_imports():
    """They would add a third to the start of every notebook and worker. scipy loads `scipy.stats` on its first use."""
    code = "import sys, sppcore.compendium; print({'scipy.stats', 'seaborn'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
