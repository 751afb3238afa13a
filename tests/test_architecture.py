"""The shape of the package: imports run one way, and nothing heavy loads before it is needed."""

import ast
import collections
import graphlib
import re
from pathlib import Path

import pytest

import cnfgeom as cg
from cnfgeom.cli._main import _COMMANDS
from processes import run_python

PACKAGE = Path(cg.__file__).parent
LAYERS = "_errors runtime exact model geometry search network diagnosis studies files plots web cli"
RANKS = {layer: rank for rank, layer in enumerate(LAYERS.split())}
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("_[a-z]*.py")
}
# A result may offer to draw or save itself; it imports the code for that inside the method.
CONVENIENCES = {"plot", "save"}


def layer(module):
    return module.partition(".")[0]


def imports(node):
    """The modules of the package that some code imports."""
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("cnfgeom."):
        module = node.module.removeprefix("cnfgeom.")
        yield from [module] if module in TREES else (f"{module}.{n.name}" for n in node.names)
    elif isinstance(node, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0)
        assert not any(name.name.startswith("cnfgeom.") for name in node.names)
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.ClassDef) and getattr(child, "name", "") in CONVENIENCES):
            yield from imports(child)


def test_imports_run_one_way():
    graph = {module: set(imports(tree)) for module, tree in TREES.items()}
    assert "model._rings" in graph["search._select"]
    pairs = [(module, other) for module in graph for other in graph[module]]
    assert [pair for pair in pairs if RANKS[layer(pair[1])] > RANKS[layer(pair[0])]] == []
    graphlib.TopologicalSorter(graph).prepare()  # raises on a cycle


def test_no_layer_reads_anothers_private_attributes():
    owners, reads = collections.defaultdict(set), []
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                for member in node.body:
                    name = getattr(member, "name", getattr(getattr(member, "target", 0), "id", ""))
                    owners[name].add(layer(module))
            elif isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[1:2]:
                if getattr(node.value, "id", "") == "self" and isinstance(node.ctx, ast.Store):
                    owners[node.attr].add(layer(module))
                else:
                    reads.append((module, node.attr))
    assert "geometry" in owners["_row"]
    assert [(m, name) for m, name in reads if owners[name] and layer(m) not in owners[name]] == []


def test_each_class_name_has_one_meaning():
    places = collections.defaultdict(list)
    for module, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(module)
    assert {name: modules for name, modules in places.items() if len(modules) > 1} == {}


def test_every_module_is_private_and_no_folder_hides_a_function():
    assert [path for path in PACKAGE.rglob("*.py") if not path.name.startswith("_")] == []
    assert set(RANKS) & set(cg.__all__) == set()


def test_only_the_compiler_imports_numba():
    pattern = re.compile(r"^ *(import|from) (numba|llvmlite|cnfgeom.runtime.compiler)", re.M)
    paths = [path for path in PACKAGE.rglob("*.py") if pattern.search(path.read_text("utf-8"))]
    assert {path.parent.name for path in paths} == {"compiler"}


def test_help_loads_nothing_heavy():
    script = f"""
import contextlib, sys
from cnfgeom.cli._main import main
for words in [[], *([name] for name in {list(_COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
heavy = {{"numba", "sympy", "matplotlib", "scipy", "shapely"}} & set(sys.modules)
sys.exit(", ".join(heavy) or 0)
"""
    result = run_python("-c", script)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("name", _COMMANDS)
def test_help_shows_examples(command, name):
    status, out, _ = command(name, "--help")
    assert status == 0
    assert f"\n  cnfgeom {name}" in out.partition("examples:")[2]
