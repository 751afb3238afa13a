"""Ctrl-C can leave a large library half imported, unless `import_whole` loads it."""

import ast
import functools
from pathlib import Path

import cnfgeom as cg

PACKAGE = Path(cg.__file__).parent
FRAGILE = {"distributed", "h5py", "matplotlib", "numba", "scipy", "shapely", "sympy"}


def imported(statements):
    """The modules that these statements import when they run, but not inside their functions."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inside = [f"{node.module}.{alias.name}" for alias in node.names]
            yield from [name for name in inside if source_of(name).exists()] or [node.module]
        elif not isinstance(node, ast.FunctionDef) and not for_types_only(node):
            yield from imported(ast.iter_child_nodes(node))


def for_types_only(node):
    return isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"


def source_of(module):
    return PACKAGE.parent / f"{module.replace('.', '/')}.py"


@functools.cache
def loaded_by(module):
    """The fragile libraries, and the modules of them, that importing this one brings in."""
    if not source_of(module).exists():
        return {module} if module.partition(".")[0] in FRAGILE else set()
    tree = ast.parse(source_of(module).read_text(encoding="utf-8"))
    return set().union(*map(loaded_by, imported(tree.body)))


def test_a_late_import_of_a_large_library_is_guarded():
    """A command needs no guard, because its process ends at Ctrl-C."""
    unguarded = []
    for path in sorted(set(PACKAGE.glob("*/**/*.py")) - set(PACKAGE.glob("cli/*.py"))):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        for function in (node for node in nodes if isinstance(node, ast.FunctionDef)):
            guarded = [
                getattr(call.args[0], "value", "")
                for call in ast.walk(function)
                if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "import_whole"
            ]
            safe = set().union(*map(loaded_by, [module, *map(str, guarded)]))
            safe |= {name.rpartition(".")[0] for name in safe}
            unguarded += [
                f'{module}, {function.name}: import_whole("{name}")'
                for name in imported(function.body)
                if loaded_by(name) - safe
            ]
    assert not unguarded, "\n".join(unguarded)
