"""Studies on a real Dask cluster, which these tests start on the loopback interface."""

import contextlib
import logging
import pickle
import socket
import sys
import threading
import types

import pytest

import cnfgeom as cg
from cnfgeom.studies.runner import _checkpoint, _cluster, _remote
from processes import started_python
from study_helpers import numbers_of

distributed = pytest.importorskip("distributed")

# Given no address, it is a scheduler.
NODE = """
import asyncio, logging, sys
from distributed import Scheduler, Worker
logging.disable()
_, has_cnfgeom, *address = sys.argv
if has_cnfgeom == "False":
    sys.modules["cnfgeom"] = None

async def main():
    local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    node = Worker(*address, nthreads=1, **local) if address else Scheduler(port=0, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(main())
"""
SMALL = {"users": 3, "snr_db": 10, "trials": 100}


@contextlib.contextmanager
def node(folder, *scheduler, has_cnfgeom=True):
    variables = {"DASK_TEMPORARY_DIRECTORY": folder}
    with started_python("-c", NODE, has_cnfgeom, *scheduler, env=variables) as process:
        process.address = process.stdout.readline().strip()
        assert process.address, process.stderr.read()
        yield process


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """A cluster with one worker. Its scheduler has no cnfgeom, and needs none."""
    folder = tmp_path_factory.mktemp("dask")
    with (
        node(folder, has_cnfgeom=False) as scheduler,
        node(folder, scheduler.address),
        distributed.Client(scheduler.address, set_as_default=False) as client,
    ):
        yield client


def after_chunks(monkeypatch, count, action):
    add, seen = _checkpoint.Checkpoint.add, []

    def add_and_act(self, *chunk):
        add(self, *chunk)
        seen.append(chunk[:2])
        if len(seen) == count:
            action()

    monkeypatch.setattr(_checkpoint.Checkpoint, "add", add_and_act)
    return seen


def test_the_numbers_are_the_same_though_a_worker_is_killed(client, tmp_path, monkeypatch):
    settings = {"users": [3, 4], "snr_db": 10, "trials": 1000}
    here = numbers_of(cg.table(**settings))
    with node(tmp_path, client.scheduler.address) as victim:
        seen = after_chunks(monkeypatch, 3, victim.kill)
        assert numbers_of(cg.table(**settings, scheduler=client)) == here
        assert victim.wait() != 0
    assert len(seen) == len(set(seen)) == 40


def test_the_command_takes_an_address(client, command):
    words = ["table", "--users", 3, "--snr-db", 20, "--trials", 100, "--ring", -7]
    assert command(*words, "--scheduler", client.scheduler.address).out == command(*words).out


NOTEBOOK = """
import numpy as np
class Mistake(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")
SCALES = [1, 2, 3]
def mine(h, snr_db, ring):
    return [np.round(scale * h) for scale in SCALES]
def draw(count, users, rng):
    return rng.uniform(1, 2, (count, users))
def divides(*arguments):
    return 1 // 0
def mistaken(h, snr_db, ring):
    raise Mistake(1, 2)
def misshapen(h, snr_db, ring):
    return h[:2] if h[0] == 37 else h
"""


@pytest.fixture
def notebook():
    names = {"__name__": "__main__"}
    exec(NOTEBOOK, names)
    return types.SimpleNamespace(**names)


def test_the_functions_of_a_notebook_run_on_the_workers(client, notebook):
    settings = {"methods": [notebook.mine, "optimal"], "channels": notebook.draw, "outage": 1}
    there = cg.compare(**SMALL, **settings, scheduler=client)
    assert numbers_of(there) == numbers_of(cg.compare(**SMALL, **settings))


def test_the_receivers_run_on_the_workers(client):
    settings = SMALL | {"receivers": ["mmse", "ml"], "channels": "rician"}
    there = cg.compare_receivers(**settings, scheduler=client)
    assert numbers_of(there) == numbers_of(cg.compare_receivers(**settings))


def test_an_exception_of_the_user_comes_back_as_itself(client, notebook):
    for settings, kind, function in [
        ({"methods": [notebook.divides]}, ZeroDivisionError, "divides"),
        ({"methods": "optimal", "channels": notebook.divides}, ZeroDivisionError, "divides"),
        ({"methods": [notebook.mistaken]}, notebook.Mistake, "mistaken"),
    ]:
        with pytest.raises(kind) as caught:
            cg.compare(**SMALL, **settings, scheduler=client)
        assert caught.traceback[-1].name == function
    h = [[number, 1, 2] for number in range(100)]
    with pytest.raises(cg.CnfGeomError, match="for channel 37, the method 'misshapen'"):
        cg.compare(h, snr_db=0, methods=[notebook.misshapen], scheduler=client)


def test_work_that_cannot_travel_is_refused_and_harms_no_worker(client, monkeypatch):
    workers, lock = client.nthreads(), threading.Lock()
    module = types.ModuleType("only_here")
    exec("def mine(h, snr_db, ring): return h.round()", vars(module))
    monkeypatch.setitem(sys.modules, "only_here", module)
    with pytest.raises(cg.CnfGeomError, match=r"cannot load the work .*'only_here'"):
        cg.compare(**SMALL, methods=[module.mine], scheduler=client)
    with pytest.raises(cg.CnfGeomError, match=r"cannot be sent to a Dask worker: .*lock"):
        cg.compare(**SMALL, methods=[lambda h, snr_db, ring: lock and h.round()], scheduler=client)
    assert client.nthreads() == workers


def test_a_worker_of_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(_remote, "__version__", "0.0")
    with pytest.raises(cg.CnfGeomError, match=f"has cnfgeom {cg.__version__}, and this is 0.0"):
        cg.table(**SMALL, scheduler=client)


def test_a_worker_of_another_python_is_refused_before_it_loads_any_code(client, monkeypatch):
    task = _remote.packed(lambda: 5)
    assert b"_make_function" not in pickle.dumps(task).replace(task.args[1]["arguments"][2], b"")
    monkeypatch.setattr(_remote, "sys", types.SimpleNamespace(version_info=(3, 99)))
    with pytest.raises(cg.CnfGeomError, match=r"a Dask worker has Python 3\.\d+, and this is 3.99"):
        cg.table(**SMALL, scheduler=client)


MODULE = """
import numpy as np
SCALE = {scale}
rng = np.random.default_rng()
def mine(h, snr_db, ring):
    return np.round(SCALE * h) if h[0] != 1234 else {rarely} * h
def draw(count, users, rng):
    return SCALE * rng.standard_normal((count, users))
def random(h, snr_db, ring):
    return np.round(rng.uniform(1, 4) * h)
"""


@pytest.fixture
def edit(client, monkeypatch):
    """Give the user's module a new text: here, or in the workers that the cluster has now."""

    def load(source):
        sys.modules["users_module"] = module = types.ModuleType("users_module")
        exec(source, vars(module))

    def edited(where, scale=1, rarely=1):
        source = MODULE.format(scale=scale, rarely=rarely)
        return client.run(load, source) if where == "there" else load(source)

    monkeypatch.setitem(sys.modules, "users_module", None)
    return edited


def test_a_worker_with_an_old_module_is_refused(client, edit, tmp_path):
    def run(name, **options):
        function = getattr(sys.modules["users_module"], name)
        own = {"channels": function, "methods": "clll"} if name == "draw" else {"methods": function}
        return numbers_of(cg.compare(**SMALL, **own, **options))

    edit("there")
    for name, change in [("mine", {"rarely": 2}), ("draw", {"scale": 2}), ("mine", {"scale": 2})]:
        edit("here", **change)
        with pytest.raises(cg.CnfGeomError, match=f"worker has another version of your '{name}'"):
            run(name, scheduler=client, checkpoint=tmp_path / "kept")
        assert not (tmp_path / "kept").exists()
    edit("there", scale=2)
    assert run("mine", scheduler=client) == run("mine")
    with pytest.warns(UserWarning, match="your 'random' gives other numbers each time"):
        run("random", scheduler=client)


def test_a_late_worker_with_an_old_module_is_refused(client, edit, tmp_path, monkeypatch):
    edit("there", scale=2)
    edit("here", scale=2)
    (tmp_path / "users_module.py").write_text(MODULE.format(scale=1, rarely=1))
    monkeypatch.chdir(tmp_path)
    settings = SMALL | {"methods": sys.modules["users_module"].mine, "trials": 6000}
    with contextlib.ExitStack() as stack:
        after_chunks(
            monkeypatch, 1, lambda: stack.enter_context(node(tmp_path, client.scheduler.address))
        )
        with pytest.raises(cg.CnfGeomError, match="worker has another version of your 'mine'"):
            cg.compare(**settings, scheduler=client, checkpoint="kept")
    resumed = cg.compare(**settings, checkpoint="kept")
    assert numbers_of(resumed) == numbers_of(cg.compare(**settings))


def test_an_interrupted_study_leaves_no_task_behind(client, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    after_chunks(monkeypatch, 2, interrupt)
    with pytest.raises(KeyboardInterrupt) as kept:
        cg.table(**SMALL, scheduler=client)
    # A notebook keeps the traceback, and with it every future.
    assert kept.traceback and any(not client.futures for _ in range(500) if client.nthreads())


def test_a_late_worker_without_cnfgeom_and_a_dead_scheduler_get_one_line(
    command, tmp_path, monkeypatch, caplog
):
    logging.getLogger("distributed").addHandler(caplog.handler)
    with contextlib.ExitStack() as stack:
        stack.callback(logging.getLogger("distributed").removeHandler, caplog.handler)
        scheduler = stack.enter_context(node(tmp_path))
        words = ["table", "--users", 3, "--trials", 100, "--scheduler", scheduler.address]
        events = [lambda: stack.enter_context(node(tmp_path, scheduler.address, has_cnfgeom=False))]

        def meanwhile(checkpoint):
            while events:
                happened.append(events.pop()())

        happened = []
        monkeypatch.setattr(_checkpoint.Checkpoint, "flush_if_due", meanwhile)
        for _ in ("joins during the run", "is there from the start"):
            status, _, err = command(*words)
            assert (status, err.count("\n")) == (2, 1) and "cannot import cnfgeom" in err
        [worker] = happened
        assert worker.poll() is None

        worker.kill()
        with distributed.Client(scheduler.address, set_as_default=False) as watcher:
            assert any(not watcher.nthreads() for _ in range(5000))
        events.append(scheduler.kill)
        status, _, err = command(*words)
        assert (status, err.count("\n")) == (2, 1) and "scheduler has stopped" in err
    assert set(caplog.messages) == {"cnfgeom: waiting for a Dask worker"}
    with pytest.raises(cg.CnfGeomError, match="must be running"):
        cg.table(**SMALL, scheduler=watcher)


def test_an_unreachable_scheduler_is_refused(command, monkeypatch, cache_folder):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        status, out, err = command(
            "table", "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}"
        )
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "cannot reach a Dask scheduler" in err
    assert not any(cache_folder.glob("*"))


def test_a_scheduler_must_be_a_client_or_an_address(monkeypatch):
    for scheduler in (8786, " "):
        with pytest.raises(cg.CnfGeomError, match="must be a Dask client"):
            cg.table(scheduler=scheduler)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cg.CnfGeomError, match="pip install distributed"):
        cg.table(scheduler=object())
