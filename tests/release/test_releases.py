"""Programs written for any release keep working, and what it stored still opens.

Each folder here is named after a release, which made the files in it, so none may be edited.
``interface.json`` has its public names, parameters and flags. ``commands.json`` lists the commands
that wrote the other files, each with the share of the work that its checkpoint holds.
"""

import contextlib
import csv
import functools
import hashlib
import inspect
import json
import re
import runpy
import shlex
import shutil
import sqlite3
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import cnfgeom as cg
from cnfgeom.studies.runner import _plan, _runner
from explorer_helpers import get, running_server

HERE = Path(__file__).parent
RELEASES = {
    path.parent.name: json.loads(path.read_bytes())
    for path in sorted(HERE.glob("*/interface.json"))
}
COMMANDS = [
    (release, *command)
    for release in RELEASES
    for command in json.loads((HERE / release / "commands.json").read_bytes())
]

FIG_2 = ["1", "(1+i)/sqrt(2)"]
MISSED = [-0.32 + 0.77j, 0.09 - 0.79j, 0.7 - 0.42j, 0.93 - 0.63j, 0.61 - 0.12j]


@functools.cache
def instances():
    """One object of each released class, by the class's name."""
    best = cg.select(FIG_2, 30, method="linear", trace=True)
    cell = cg.cell(FIG_2, best.a)
    found = [
        best,
        best.trace,
        cell,
        cell.square,
        cg.partition(FIG_2, 5),
        cg.get_ring("gaussian"),
        cg.Thresholds.paper(),
        cg.explain(MISSED, 10),
        cg.find_misses(method="clll", trials=20),
        cg.simulate_link(FIG_2, 30),
        cg.simulate_network([[1, 2], [2, 1j]], 30),
        cg.expected_counts(3, 10),
        cg.table(users=2, snr_db=10, ring="gaussian", trials=20),
        cg.compare(users=2, snr_db=10, methods="optimal", trials=20),
        cg.best_equations(FIG_2, 10),
        cg.select_network([[1, 1.1], [1.3, 1]], 15),
        cg.lesson(),
        cg.get_method("linear"),
        cg.Rician(3),
        cg.PathLoss(),
        cg.CellFree(),
        cg.CellFree().layout(relays=3, users=2, seed=1),
        cg.compare_strategies(users=2, trials=20),
    ]
    return {type(value).__name__: value for value in found}


@pytest.mark.parametrize("release", RELEASES)
def test_names_methods_and_attributes_remain(release):
    old = RELEASES[release]
    assert set(old["names"]) - set(cg.__all__) == set()
    assert set(old["methods"]) - set(cg.METHODS) == set()
    for kind, names in old["members"].items():
        assert set(names) - set(dir(instances()[kind])) == set(), kind


@pytest.mark.parametrize("release", RELEASES)
def test_every_way_to_call_a_function_remains(release):
    for name, parameters in RELEASES[release]["calls"].items():
        kind, _, function = name.rpartition(".")
        signature = inspect.signature(getattr(type(instances()[kind]) if kind else cg, function))
        old = [entry for entry in parameters if not entry[1].startswith("VAR")]
        by_place = [label for label, how, _ in old if how == "POSITIONAL_OR_KEYWORD"]
        assert list(signature.bind_partial(*by_place).arguments) == by_place, name
        signature.bind(**{label: 0 for label, _, _ in old})
        signature.bind(**{label: 0 for label, _, default in old if default is None})
        had_any = {how for _, how, _ in parameters if how.startswith("VAR")}
        assert had_any <= {parameter.kind.name for parameter in signature.parameters.values()}, name


@pytest.mark.parametrize("release", RELEASES)
def test_flags_remain(command, release):
    for name, flags in RELEASES[release]["flags"].items():
        headings = re.findall(r"^  (-\S+(?: \S+)*)", command(name, "--help").out, re.MULTILINE)
        assert set(flags) - set(re.split("[ ,]+", " ".join(headings))) == set(), name


def test_routes_remain():
    query = "h=1,0.6%2B0.8i&snr=10&at=0.5,0.5&view=1,1,2&aspect=1&method=clll&layers=s1&reach=2"
    with running_server() as server:
        port = server.server_address[1]
        assert get(port, "/")[0] == get(port, "/lesson")[0] == 200
        for route in ("setup", "scene", "cell", "noise", "layers", "method", "map"):
            assert get(port, f"/api/{route}?{query}")[0] == 200, route


def test_programs_give_the_same_results(command):
    best = cg.select(FIG_2, 30)
    assert best and best.a.tolist() == [2 + 2j, 3j] and best.rate == pytest.approx(5.4292948)
    assert str(cg.cell(FIG_2, best.a).exact_area) == "-36 + 26*sqrt(2)"
    part = cg.partition(FIG_2, 30, window=(0, 0, 3, 3))
    assert part[part.locate(2.1 + 2.1j)].a.tolist() == [2 + 2j, 3j]
    assert cg.select(MISSED, 10, method="liu-ling").rate == pytest.approx(0.7023, abs=1e-4)

    h = cg.rayleigh_channels(50, 4, seed=1)
    assert h[49, 3] == -0.6120210884603632 + 0.5249887779531821j
    assert cg.select(h.reshape(5, 10, 4), 20).coords.shape == (5, 10, 4, 2)
    assert cg.select(h[0, :, None], 20).rate.shape == (4,)
    assert cg.best_equations(h[:2], 20).a.shape == (2, 4, 4)
    assert cg.select(h[0], [0, 5, 10, 15]).rate.shape == (4,)
    assert cg.select_network([[1, 1.1], [1.3, 1]], 15).rate == pytest.approx(2.2527, abs=1e-4)
    assert cg.select(FIG_2, 30, method=lambda h, snr_db, ring: [1, 0]).a.tolist() == [1, 0]

    assert issubclass(cg.CnfGeomError, ValueError)
    assert command("select", "1, nan", "--snr-db", 20).status == 2
    assert cg.Thresholds.load(HERE / "0.1.0" / "thresholds.json").lookup(4, 17) == 0.44


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    """Work in a copy of the files of a release."""
    copy = shutil.copytree(HERE / release, tmp_path / "copy", copy_function=shutil.copyfile)
    monkeypatch.chdir(copy)


def contents(name):
    """Each value in a file, by its path. Counts of work, times and versions may change."""

    def leaves(value, path):
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if isinstance(value, list):
            yield (*path, "length"), len(value)
            value = dict(enumerate(value))
        if isinstance(value, dict):
            for key, inner in value.items():
                if not re.match(r"__|seconds|flops|candidates|.*version", str(key)):
                    yield from leaves(inner, (*path, key))
            return
        with contextlib.suppress(TypeError, ValueError):
            value = complex(value)
        yield path, value

    def rows(path):
        return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))

    def arrays(path):
        with np.load(path) as archive:
            return dict(archive)

    def variables(path):
        found = loadmat(path)
        return found | {key: json.loads(found[key][0]) for key in found if key == "settings"}

    readers = {".csv": rows, ".npz": arrays, ".mat": variables}
    read = readers.get(Path(name).suffix, lambda path: json.loads(path.read_bytes()))
    return dict(leaves(read(Path(name)), ()))


def check_still_written(command, words, name):
    status, _, err = command(*shlex.split(words), "-o", f"new-{name}")
    assert status == 0, err
    old, new = contents(name), contents(f"new-{name}")
    assert len(old) > 10
    for path, value in old.items():
        is_number = isinstance(value, complex)
        assert new[path] == (pytest.approx(value, 1e-9, nan_ok=True) if is_number else value), path


@pytest.mark.parametrize(("release", "words", "name", "share"), COMMANDS)
def test_a_file_holds_all_that_it_did(command, stored, caplog, words, name, share):
    check_still_written(command, words, name)
    assert share is None or f"holds {share} of the work" in caplog.text


@pytest.mark.parametrize(
    ("release", "words", "name"),
    [entry[:3] for entry in COMMANDS if entry[3] == "100%" and entry[2].endswith(".csv")],
)
def test_a_study_gives_the_same_numbers_anew(command, stored, words, name):
    check_still_written(command, words.partition(" --checkpoint")[0], name)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="Python 3.11 made this checkpoint")
@pytest.mark.parametrize("release", ["0.2.0"])
def test_the_checkpoint_of_an_own_method_resumes(stored, caplog):
    runpy.run_path("own.py", run_name="__main__")
    assert "holds 100% of the work" in caplog.text


@pytest.mark.parametrize("release", ["0.1.0"])
@pytest.mark.parametrize("named", [True, False])
def test_half_a_checkpoint_goes_on_by_its_own_plan(
    command, stored, cache_folder, caplog, monkeypatch, named
):
    monkeypatch.setattr(_plan, "_CHUNK_SIZES", (7,))
    monkeypatch.setattr(_runner, "_MOST_CORE_SECONDS", 0)
    if not named:
        with contextlib.closing(sqlite3.connect("compare-half.sqlite")) as database:
            [(settings,)] = database.execute("SELECT settings FROM study")
        cache_folder.mkdir(parents=True)
        name = hashlib.sha256(settings.encode()).hexdigest()[:16]
        shutil.copyfile("compare-half.sqlite", cache_folder / f"{name}.sqlite")
        shutil.copyfile("table.sqlite", cache_folder / "0.sqlite")
    [words] = [entry[1] for entry in COMMANDS if "compare-half" in entry[1]]
    check_still_written(command, words if named else words.partition(" --check")[0], "compare.csv")
    assert "holds 50% of the work" in caplog.text
    assert [path.name for path in cache_folder.glob("*")] == ([] if named else ["0.sqlite"])
