"""The docstrings are the reference, so every public name needs a whole one."""

import functools
import inspect
import re
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import cnfgeom as cg

PUBLIC = {name: getattr(cg, name) for name in cg.__all__ if callable(getattr(cg, name))}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if name not in CLASSES} | {
    f"{owner}.{name}": getattr(kind, name)
    for owner, kind in CLASSES.items()
    for name in vars(kind)
    if not name.startswith("_") and inspect.isroutine(getattr(kind, name))
    if not isinstance(vars(kind)[name], functools.cached_property)
}


def parsed(value):
    text = NumpyDocString(inspect.cleandoc(value.__doc__ or ""))
    assert "".join(text["Summary"]).endswith(".")
    assert any(">>>" in line for line in text["Examples"]), "it needs an example"
    return text


def described(entries):
    assert [entry.name for entry in entries if not any(entry.desc)] == []
    return [name.strip(" *\\") for entry in entries for name in entry.name.split(",")]


def test_only_the_list_of_methods_has_no_docstring():
    assert set(cg.__all__) - set(PUBLIC) == {"METHODS"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_full_numpydoc(name):
    signature, text = inspect.signature(FUNCTIONS[name]), parsed(FUNCTIONS[name])
    assert sorted(described(text["Parameters"])) == sorted(set(signature.parameters) - {"self"})
    assert bool(described(text["Returns"])) == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_attributes(name):
    kind, text = CLASSES[name], parsed(CLASSES[name])
    listed = {*described(text["Attributes"]), *described(text["Parameters"])}
    attributes = {
        *re.findall(r"self\.([a-z]\w*)", inspect.getsource(kind)),
        *getattr(kind, "__annotations__", ()),
    }
    attributes |= {name for name in vars(kind) if name[0] != "_"}
    for attribute in attributes - listed:
        member = vars(kind).get(attribute)
        has_text = isinstance(member, property | functools.cached_property) and member.__doc__
        assert has_text or f"{name}.{attribute}" in FUNCTIONS or attribute[0] == "_", attribute


def test_every_type_that_is_returned_is_exported():
    source = "".join(path.read_text("utf-8") for path in Path(cg.__file__).parent.rglob("*.py"))
    ours = set(re.findall(r"^class (\w+)", source, re.M))
    returned = {
        word
        for function in FUNCTIONS.values()
        for word in re.findall(r"\w+", str(inspect.signature(function).return_annotation))
    }
    assert "Selection" in returned and returned & ours <= set(cg.__all__)


def test_the_index_of_the_paper_names_what_exists():
    page = (Path(__file__).parents[1] / "docs/reference/paper-index.md").read_text("utf-8")
    for word in re.findall(r"`([\w./-]+)`", page):
        if "/" in word:
            assert word == "cnfgeom/" or (Path(cg.__file__).parent / word).exists(), word
        elif word not in cg.METHODS:
            functools.reduce(getattr, word.split("."), cg)
