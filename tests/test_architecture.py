"""The shape of the package: imports run one way, and nothing heavy loads before it is needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import cnfgeom as cg

PACKAGE = Path(cg.__file__).parent
LAYERS = [
    "_errors",
    "runtime",
    "exact",
    "model",
    "geometry",
    "search",
    "network",
    "diagnosis",
    "studies",
    "files",
    "plots",
    "web",
    "cli",
]
# A result may offer to draw or save itself; it imports the code for that inside the method.
CONVENIENCES = {"plot", "save", "_repr_png_", "_repr_html_"}


def imports(node, function=None):
    """Yield (module, the function that imports it) for every import of the package's own."""
    if isinstance(node, ast.ImportFrom):
        assert node.level == 0
        if [alias.name for alias in node.names] != ["__version__"]:
            yield node.module, function
    elif isinstance(node, ast.Import):
        yield from ((alias.name, function) for alias in node.names)
    elif isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
        function = "TYPE_CHECKING"
    for child in ast.iter_child_nodes(node):
        yield from imports(child, node.name if isinstance(node, ast.FunctionDef) else function)


def test_imports_run_one_way():
    upward = []
    for path in PACKAGE.glob("*/**/*.py"):
        rank = LAYERS.index(path.relative_to(PACKAGE).parts[0])
        for module, function in imports(ast.parse(path.read_text(encoding="utf-8"))):
            package, layer, *_ = [*module.split("."), "web"]
            if package == "cnfgeom" and LAYERS.index(layer) > rank and function not in CONVENIENCES:
                upward.append(f"{path.relative_to(PACKAGE)} imports {module}")
    assert upward == []


def test_every_module_is_private_and_every_public_name_is_documented():
    assert [path for path in PACKAGE.rglob("*.py") if not path.name.startswith("_")] == []
    manual = (Path(__file__).parents[1] / "docs/start/python.md").read_text(encoding="utf-8")
    assert [name for name in cg.__all__ if f"`{name}" not in manual] == []
    assert [name for name in cg.__all__ if not getattr(cg, name).__doc__] == []


COMMANDS = ["select", "partition", "explore", "explain", "misses", "table", "compare", "figures"]


def test_help_loads_nothing_heavy():
    script = f"""
import contextlib, sys
from cnfgeom.cli._main import main
for words in [[], *([name] for name in {COMMANDS})]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
heavy = {{"numba", "sympy", "matplotlib", "scipy", "shapely"}} & set(sys.modules)
sys.exit(", ".join(heavy) or 0)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_examples(command, name):
    status, out, _ = command(name, "--help")
    assert status == 0
    assert f"\n  cnfgeom {name}" in out.partition("examples:")[2]
