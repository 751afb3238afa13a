"""Small jobs run as Python. They give what machine code gives, and load no compiler."""

import collections
import math

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.runtime import _cache_folder, _jit, _small_jobs
from cnfgeom.runtime._intrinsics import stop_requested
from processes import run_python

RINGS = ["gaussian", "eisenstein", "integer", -7, -5]
MISS = "1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i"
FIG_2 = "1, (1+i)/sqrt(2)"


@pytest.fixture
def both_ways(monkeypatch):
    """Check that a call gives equal values as Python, with no compiled kernel, and compiled."""

    def check(call):
        with monkeypatch.context() as patch:
            patch.setattr(_small_jobs, "_switched", set())
            patch.setattr(_small_jobs, "_seconds_spent", collections.defaultdict(float))
            patch.setattr(_small_jobs, "_python_is_cheaper", lambda kind, seconds: True)
            patch.setattr(_small_jobs, "record_seconds", lambda kind, seconds: None)
            as_python = call()
            assert _small_jobs._seconds_spent and not _small_jobs._switched
        for ours, theirs in zip(as_python, call(), strict=True):
            if np.asarray(ours).dtype.kind in "fc":
                np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-14)
            else:
                np.testing.assert_array_equal(ours, theirs)

    return check


def channels(seed, shape, ring):
    """Random gains, and gains full of ties: ring elements, their halves and zeros."""
    generator, ring = np.random.default_rng(seed), cg.get_ring(ring)
    random = cg.rayleigh_channels(1, math.prod(shape), generator, ring).reshape(1, *shape)
    coords = generator.integers(-1, 2, (2, *shape, 2)) * [1, ring.rank == 2]
    return np.vstack([random, ring.element(coords) / generator.choice([1, 2], (2, *shape))])


def fields(result, names):
    return [getattr(result, name) for name in names.split()]


SEEDS = pytest.mark.parametrize(("seed", "ring"), list(enumerate(RINGS)))


@pytest.mark.parametrize(("seed", "method"), list(enumerate(2 * cg.METHODS)))
def test_the_methods(both_ways, seed, method):
    ring = RINGS[seed % len(RINGS)]
    if not cg.get_method(method).supports(ring):
        ring = -2
    h, snr_db = channels(seed, (3,), ring), 0 if method == "exhaustive-i" else 6

    def results():
        for row in h:
            best = cg.select(row, snr_db, ring, method, count=True, trace=True)
            yield from fields(best, "coords alpha noise candidates flops")
            yield from fields(best.trace, "alpha rate set")

    both_ways(lambda: list(results()))


@SEEDS
def test_the_lattice_searches(both_ways, seed, ring):
    antennas = 2 - seed % 2
    H, snr_db = channels(seed, (antennas, 3), ring)[:, None], [-10, 20, 90]

    def results():
        yield cg.select(H, snr_db, ring, antennas=antennas)
        yield cg.best_equations(H, snr_db, ring, antennas=antennas)
        yield cg.best_equations(
            H, 15, ring, antennas=antennas, k=5, independent=False, single_users=False
        )
        yield cg.select_network(H[:, 0], 15, ring, antennas=antennas)
        for receiver in ["successive", "clll"][: 1 + (ring != -5)]:
            yield cg.receive(H, snr_db, ring, receiver=receiver)

    both_ways(lambda: [x for found in results() for x in fields(found, "coords alpha rate")])


@SEEDS
def test_any_lattice_and_own_methods(both_ways, seed, ring):
    H = channels(seed, (3, 3), ring)
    gram = np.eye(3) / 8 + H.conj().swapaxes(1, 2) @ H
    both_ways(lambda: fields(cg.successive_minima(gram, ring), "coords norms"))
    for own in (cg.plain_optimal, cg.Method.from_points(lambda h, snr_db, ring: [0.5, 1, 2.5])):
        both_ways(lambda own=own: fields(cg.select(H[:, 0], 10, ring, own), "coords noise"))


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7, -5])
@pytest.mark.parametrize(
    "h", [FIG_2, "1, 1+i, 0, 1/2, -i", "1, 1+1e-25i, w", "1, sqrt(2), sqrt(3)*i", MISS]
)
def test_the_geometry(both_ways, ring, h):
    def results():
        part = cg.partition(h, 3, ring)
        yield from fields(part, "coords vertex_starts areas gammas")
        one = cg.cell(h, part.a[-1], ring)
        yield from [one.vertices, one.area, part.neighbors(0), part.locate([0.5, 1 + 0.5j])]
        # Each vertex is correctly rounded, so these agree to the bit.
        yield part.vertices.view(np.int64)

    both_ways(lambda: list(results()))


@pytest.mark.parametrize("method", [*cg.METHODS, "equations"])
def test_a_search_that_starts_again_keeps_nothing_of_its_first_start(monkeypatch, method):
    def search():
        h = [1, 0.3 + 0.8j, -0.5 + 0.4j]
        if method == "equations":
            return fields(cg.best_equations(h, 6), "coords noise")
        best = cg.select(h, 3, method=method, count=True, trace=True)
        return fields(best, "coords candidates flops") + fields(best.trace, "alpha coords")

    expected, finish = search(), _small_jobs._as_python

    def finish_too_late(*arguments):
        finish(*arguments)
        raise _small_jobs.NeedsCompiler

    monkeypatch.setattr(_small_jobs, "_switched", set())
    monkeypatch.setattr(_small_jobs, "_python_is_cheaper", lambda kind, seconds: True)
    monkeypatch.setattr(_small_jobs, "_as_python", finish_too_late)
    np.testing.assert_equal(search(), expected)
    assert _small_jobs._switched


@pytest.mark.parametrize(
    "words",
    [
        ["select", "1, 0.5i, 0.3-0.8i, 1.2+0.4i", "--snr-db", 20],
        ["select", "1, 0.5i, 0.3-0.8i, 1.2+0.4i", "--snr-db", 20, "--equations"],
        ["receive", "1, 0.5i, 0.2; 0.3-0.8i, 1.2, -i", "--snr-db", 20],
        ["explain", MISS, "--snr-db", 10, "-o", "why.png"],
        ["partition", FIG_2, "--snr-db", 30, "-o", "partition.png"],
    ],
    ids=lambda words: words[0],
)
def test_a_first_command_does_not_import_the_compiler(tmp_path, words):
    script = """
import sys
from cnfgeom.cli._main import main
from cnfgeom.runtime import _small_jobs
_small_jobs._COMPILE_SECONDS *= 5  # room for a busy machine
sys.exit(main(sys.argv[1:]) or "numba" in sys.modules)
"""
    variables = {"NUMBA_CACHE_DIR": tmp_path, "CNFGEOM_COMPILE": None}
    result = run_python("-c", script, *words, env=variables, cwd=tmp_path)
    assert result.returncode == 0, result.stderr


@_jit.kernel
def _inverse(x, stop):
    return 0.0 if stop_requested(stop) else 1 / x


@pytest.fixture
def job(monkeypatch, tmp_path):
    """Run a job that takes some seconds on a mock clock, and say whether it ended as Python."""
    clock = [0.0]
    monkeypatch.delenv("CNFGEOM_COMPILE")
    monkeypatch.setattr(_small_jobs, "_always_compile", False)
    monkeypatch.setattr(_small_jobs, "time", type("Clock", (), {"perf_counter": lambda: clock[0]}))
    monkeypatch.setattr(_cache_folder, "cache_folder", lambda: tmp_path)

    def run(seconds, estimate=None, x=2.0, new_process=False):
        if new_process:
            monkeypatch.setattr(_small_jobs, "_switched", set())
            monkeypatch.setattr(_small_jobs, "_seconds_spent", collections.defaultdict(float))
            _cache_folder.earlier_seconds.cache_clear()

        def work():
            clock[0] += seconds
            assert _inverse(x, np.zeros(1, np.uint8)) == (1 / x if x else math.inf)
            return _small_jobs.current_job.get() is not None

        return _small_jobs.run_job("toy", seconds if estimate is None else estimate, work)

    run(0, new_process=True)
    yield run
    _cache_folder.earlier_seconds.cache_clear()


def test_a_loop_switches_once_python_has_cost_what_compiling_would(job):
    assert [job(1.5) for _ in range(4)] + [job(0)] == [True, True, False, False, False]
    # The next process finds the machine code in the cache, so it switches far sooner.
    assert [job(0.001, new_process=True), job(0.5)] == [True, False]


def test_earlier_runs_count(job):
    assert [job(1.5, new_process=True) for _ in range(3)] == [True, True, False]


@pytest.mark.parametrize("options", [{"seconds": 9, "estimate": 0}, {"seconds": 0, "x": 0.0}])
def test_a_job_that_python_cannot_finish_starts_again(job, options):
    assert not job(**options)


def test_the_choice_can_be_forced(job, monkeypatch):
    monkeypatch.setenv("CNFGEOM_COMPILE", "sometimes")
    with pytest.raises(cg.CnfGeomError, match="auto or always"):
        job(0)
    monkeypatch.setenv("CNFGEOM_COMPILE", "always")
    assert not job(0)


def test_a_study_and_the_compiled_engine_never_run_as_python(job):
    cg.partition([1, 0.5j], 0, engine="compiled")
    cg.compare(users=2, snr_db=0, methods="optimal", trials=2)
    assert set(_small_jobs._seconds_spent) == {"toy"}
