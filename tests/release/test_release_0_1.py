"""Programs written for release 0.1.0 keep working, and what it stored still opens.

Release 0.1.0 made every file in the folder ``0.1.0``, so none of them may be edited. Its public
names, parameters and flags are in ``interface.json``; the other files are from the commands below.
"""

import contextlib
import csv
import functools
import hashlib
import inspect
import json
import re
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import cnfgeom as cg
from cnfgeom.studies.runner import _plan, _runner
from explorer_helpers import get, running_server

STORED = Path(__file__).parent / "0.1.0"
RELEASED = json.loads((STORED / "interface.json").read_text(encoding="utf-8"))

SELECT = "select channels.csv --snr-db 20 --ring eisenstein --count"
PARTITION = "partition 1,0.6+0.8i --snr-db 6"
TABLE = "table --users 4 --snr-db 15 20 --ring gaussian --trials 3000 --seed 5"
COMPARE = "compare --users 4 --snr-db 10 20 --methods optimal clll linear --trials 400 --seed 5"
STUDIES = {"table": TABLE, "compare": COMPARE}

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
    ]
    return {type(value).__name__: value for value in found}


def test_names_methods_and_attributes_remain():
    assert set(RELEASED["names"]) - set(cg.__all__) == set()
    assert set(RELEASED["methods"]) - set(cg.METHODS) == set()
    for kind, names in RELEASED["members"].items():
        assert set(names) - set(dir(instances()[kind])) == set(), kind


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_every_way_to_call_a_function_remains(name):
    kind, _, function = name.rpartition(".")
    signature = inspect.signature(getattr(type(instances()[kind]) if kind else cg, function))
    old = [entry for entry in RELEASED["calls"][name] if not entry[1].startswith("VAR")]
    by_place = [label for label, how, _ in old if how == "POSITIONAL_OR_KEYWORD"]
    assert list(signature.bind_partial(*by_place).arguments) == by_place
    signature.bind(**{label: 0 for label, _, _ in old})
    signature.bind(**{label: 0 for label, _, default in old if default is None})
    had_any = {how for _, how, _ in RELEASED["calls"][name] if how.startswith("VAR")}
    assert had_any <= {parameter.kind.name for parameter in signature.parameters.values()}


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_flags_remain(command, name):
    headings = re.findall(r"^  (-\S+(?: \S+)*)", command(name, "--help").out, re.MULTILINE)
    assert set(RELEASED["flags"][name]) - set(re.split("[ ,]+", " ".join(headings))) == set()


def test_routes_remain():
    query = "h=1,0.6%2B0.8i&snr=10&at=0.5,0.5&view=1,1,2&aspect=1&method=clll&layers=s1"
    with running_server() as server:
        port = server.server_address[1]
        assert get(port, "/")[0] == 200
        for route in ("setup", "scene", "cell", "noise", "layers", "method"):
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

    assert issubclass(cg.CnfGeomError, ValueError)
    assert command("select", "1, nan", "--snr-db", 20).status == 2
    assert cg.Thresholds.load(STORED / "thresholds.json").lookup(4, 17) == 0.44


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Work in a copy of the stored files."""
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy", copy_function=shutil.copyfile))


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

    readers = {".csv": rows, ".npz": arrays, ".mat": loadmat}
    read = readers.get(Path(name).suffix, lambda path: json.loads(path.read_bytes()))
    return dict(leaves(read(Path(name)), ()))


def check_still_written(command, words, name):
    status, _, err = command(*words.split(), "-o", f"new-{name}")
    assert status == 0, err
    old, new = contents(name), contents(f"new-{name}")
    assert len(old) > 10
    for path, value in old.items():
        is_number = isinstance(value, complex)
        assert new[path] == (pytest.approx(value, 1e-9, nan_ok=True) if is_number else value), path


@pytest.mark.parametrize("ending", ["csv", "json", "npz", "mat"])
def test_a_selection_holds_all_that_it_did(command, stored, ending):
    check_still_written(command, SELECT, f"selection.{ending}")


def test_a_partition_holds_all_that_it_did(command, stored):
    check_still_written(command, PARTITION, "partition.geojson")


@pytest.mark.parametrize("name", STUDIES)
def test_a_finished_checkpoint_gives_its_study(command, stored, caplog, name):
    for ending in ("csv", "json"):
        words = f"{STUDIES[name]} --checkpoint {name}.sqlite"
        check_still_written(command, words, f"{name}.{ending}")
    assert caplog.text.count("holds 100% of the work") == 2


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_gives_the_same_numbers_anew(command, stored, name):
    check_still_written(command, STUDIES[name], f"{name}.csv")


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
    check_still_written(
        command, COMPARE + " --checkpoint compare-half.sqlite" * named, "compare.csv"
    )
    assert "holds 50% of the work" in caplog.text
    assert [path.name for path in cache_folder.glob("*")] == ([] if named else ["0.sqlite"])
