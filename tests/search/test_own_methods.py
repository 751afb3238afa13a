"""A user's function, wherever a method's name goes."""

import csv
import functools
import json
import pickle
import traceback

import numba
import numpy as np
import pytest

import cnfgeom as cg

H = cg.rayleigh_channels(60, 3, seed=5)
SCALES = np.arange(1, 6)[:, None] * np.exp(0.4j * np.arange(4))


def points(h, snr_db, ring):
    return SCALES.ravel() / np.abs(h).max(axis=-1, keepdims=True)


def vectors(h, snr_db, ring):
    return cg.quantise(points(h, snr_db, ring)[..., None] * h[..., None, :], ring)


FORMS = [
    vectors,
    cg.Method.from_vectors(vectors, batched=True),
    cg.Method.from_points(points),
    cg.Method.from_points(points, batched=True),
]


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -5])
@pytest.mark.parametrize("method", FORMS)
def test_the_best_candidate_is_taken_and_made_canonical(method, ring):
    ring = cg.get_ring(ring)
    found, offered = cg.select(H, 15, ring, method, count=True), vectors(H, 15, ring)
    noise = np.where(offered.any(axis=2), cg.noise(H[:, None], offered, 15, ring), np.inf)
    np.testing.assert_allclose(found.noise, noise.min(axis=1), rtol=1e-12)
    np.testing.assert_allclose(found.alpha, cg.alpha_mmse(H, found.a, 15, ring), atol=1e-12)
    assert (np.angle(found.alpha) % (2 * np.pi) < 2 * np.pi / len(ring.units)).all()
    assert found.candidates.tolist() == offered.any(axis=2).sum(axis=1).tolist()
    assert found.flops is None


@pytest.mark.parametrize("method", FORMS)
def test_long_batches_are_cut_into_pieces(method, monkeypatch):
    whole = cg.select(H, 15, method=method)
    monkeypatch.setattr("cnfgeom.search._own._BATCH_CHANNELS", 7)
    monkeypatch.setattr("cnfgeom.search._own._GATHERED_NUMBERS", 100)
    np.testing.assert_array_equal(cg.select(H, 15, method=method).coords, whole.coords)


@pytest.mark.parametrize(("method", "kind"), [(FORMS[0], "vector"), (FORMS[2], "point")])
def test_the_trace_holds_what_was_offered(method, kind):
    found = cg.select(H[0], 15, method=method, trace=True)
    np.testing.assert_array_equal(found.trace.a, vectors(H[0], 15, "gaussian"))
    assert set(found.trace.set) == {kind} and found.trace.rate.max() == pytest.approx(found.rate)


def test_declared_flops_are_counted():
    def count(h, snr_db, ring):
        return snr_db * (np.abs(h) > 1).sum(axis=-1) + 0.6

    expected = np.c_[10, 20] * (np.abs(H) > 1).sum(axis=1, keepdims=True) + 1
    for method, flops in [
        (cg.Method.from_vectors(vectors, flops=count), expected),
        (cg.Method.from_points(points, batched=True, flops=count), expected),
        (cg.Method.from_points(points, flops=1e3), 1000),
    ]:
        assert (cg.select(H[:, None], [10, 20], method=method, count=True).flops == flops).all()
        assert cg.select(H, 10, method=method).flops is None
    assert pickle.loads(pickle.dumps(method)) == method != FORMS[2]
    assert cg.compare(H, snr_db=10, methods=[method]).rows.flops.tolist() == [1000]


@pytest.mark.parametrize("flops", [-1, np.nan, 1e30, "many", [1, 2], True, 1j, None])
def test_flops_that_are_no_count_are_refused(flops):
    with pytest.raises(cg.CnfGeomError, match="flops"):
        cg.Method.from_vectors(vectors, flops=(lambda h: 1) if flops is None else flops)
    method = cg.Method.from_vectors(vectors, flops=lambda h, snr_db, ring: flops)
    with pytest.raises(cg.CnfGeomError, match=r"channel 0, the method 'vectors' .* as its flops"):
        cg.select(H, 10, method=method, count=True)


@pytest.mark.parametrize("make", [cg.Method.from_vectors, cg.Method.from_points])
@pytest.mark.parametrize("nothing", [[], [0, 0, 0]])
def test_nothing_is_added_on_a_methods_behalf(make, nothing):
    method = make(lambda h, snr_db, ring: nothing, "idle")
    found, why = cg.select(H[0], 15, method=method), cg.explain(H[0], 15, method=method)
    assert (found.a.tolist(), found.rate) == ([0, 0, 0], 0)
    assert why.missed and why.loss == why.optimum.rate and "Its only vector is 0" in str(why)


def test_a_function_may_change_its_argument_reuse_its_array_or_yield():
    h, scratch = H.copy(), np.zeros(3, complex)

    def careless(h, snr_db, ring):
        h /= h[0]
        scratch[:] = np.round(2 * h)
        return scratch

    def lazy(h, snr_db, ring):
        yield np.round(2 * (h / h[0]))

    found = cg.select(h, 15, method=careless)
    np.testing.assert_array_equal(found.coords, cg.select(h, 15, method=lazy).coords)
    np.testing.assert_array_equal(h, H)


@pytest.mark.parametrize(
    ("make", "good", "bad", "cause"),
    [
        (cg.Method.from_vectors, [1, 0, 0], [1, 0], "shape (2,); it must be (3,) or (K, 3)"),
        (cg.Method.from_vectors, [1, 0, 0], [1, np.nan, 0], "returned NaN"),
        (cg.Method.from_vectors, [1, 0, 0], [1, 0.5j, 0], "0.5i, which is not in the ring Z[i]"),
        (cg.Method.from_vectors, [1, 0, 0], [1e300, 0, 0], "too large"),
        (cg.Method.from_vectors, [1, 0, 0], None, "None, which is not an array of numbers"),
        (cg.Method.from_vectors, [1, 0, 0], [[1, 0, 0], [1]], "not an array of numbers"),
        (cg.Method.from_vectors, [1, 0, 0], "1, 0, 0", "not an array of numbers"),
        (cg.Method.from_points, 1, [1, np.inf], "returned infinity"),
        (cg.Method.from_points, 1, [np.nan], "returned NaN"),
        (cg.Method.from_points, 1, [1e15], "too large"),
    ],
)
def test_a_bad_answer_names_the_method_and_the_channel(make, good, bad, cause):
    method = make(lambda h, snr_db, ring: bad if h[0] == H[41, 0] else good, "mine")
    for h, snr_db in [(H, 15), (H[:, None], [0, 10])]:
        with pytest.raises(cg.CnfGeomError) as refusal:
            cg.select(h, snr_db, method=method)
        assert "channel 41, the method 'mine'" in str(refusal.value) and cause in str(refusal.value)
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_other_refusals():
    wrong_way = cg.Method.from_vectors(lambda h, snr_db, ring: h.T.round(), batched=True)
    for call, cause in [
        (lambda: cg.select(H, 15, method=wrong_way), r"channels 0 to 59.*\(60, 3\)"),
        (lambda: cg.select(H.real, 15, "integer", FORMS[2]), "not real"),
        (lambda: cg.select(H, 15, method=vectors, max_effort=19), "20 candidates"),
        (lambda: cg.select(H, 15, method=vectors, gamma=0.3), "not of vectors"),
        (lambda: cg.select(H, 15, method=lambda h: h), "three arguments"),
        (lambda: cg.select(H, 15, method="os.system"), "unknown method"),
        (lambda: cg.select(H, 15, method=numba.njit(points)), "from a plain function"),
        (lambda: cg.select(H, 15, method=lambda *_: SCALES), "use Method.from_points"),
        (lambda: cg.Method.from_points("linear"), "is a function"),
        (lambda: cg.Method.from_points(points, "two\nlines"), "one line"),
    ]:
        with pytest.raises(cg.CnfGeomError, match=cause):
            call()


def test_the_users_exception_keeps_its_traceback():
    def broken(h, snr_db, ring):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError) as caught:
        cg.select(H, 15, method=broken)
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"


def test_names():
    def clll(h, snr_db, ring): ...

    assert cg.get_method(clll).name == "clll (own)"
    assert cg.get_method(functools.partial(cg.plain_linear, gamma=0.4)).name == "plain_linear"
    assert pickle.loads(pickle.dumps(FORMS[3])) == FORMS[3] != FORMS[2]
    assert pickle.loads(pickle.dumps(cg.get_method("Quantized"))) is cg.get_method("quantised")


def test_a_name_stays_text(tmp_path):
    name = '=<b>100%d, "$x_1$"'
    method = cg.Method.from_points(points, name)
    found = cg.select(H[:2], 15, method=method)
    assert "<b>100" not in found._repr_html_() + cg.explain(H[0], 15, method=method)._repr_html_()
    found.save(tmp_path / "best.csv"), found.save(tmp_path / "best.json")
    rows = csv.DictReader((tmp_path / "best.csv").read_text().splitlines())
    assert [row["method"] for row in rows] == ["'" + name] * 2
    assert json.loads((tmp_path / "best.json").read_text())[1]["method"] == name


@pytest.mark.parametrize(("method", "verdict"), [(FORMS[0], "not-tried"), (FORMS[2], "untouched")])
def test_a_miss_is_explained(method, verdict):
    loss = cg.select(H, 25).rate - cg.select(H, 25, method=method).rate
    why = cg.explain(H[loss.argmax()], 25, method=method)
    assert (why.verdict, why.loss) == (verdict, pytest.approx(loss.max()))
    assert f"{why.method} misses it" in str(why)
    assert cg.explain(H[loss.argmin()], 25, method=method).verdict == "found"


@pytest.mark.parametrize("name", cg.METHODS)
def test_a_built_in_record_tells_the_truth(name):
    method = cg.get_method(name)
    assert method.name == name and 0 < method.cost(3, 10) < method.cost(6, 30)
    sets = set(cg.select(H[0], 5, method=name, trace=True).trace.set)
    assert method.tries_points == bool(sets & {"S-I", "vertex", "sample"})
    if not method.supports(-5):
        with pytest.raises(cg.CnfGeomError):
            cg.select(H[0], 5, -5, name)
