"""A user's own function in `compare` and `find_misses`."""

import csv
import html
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.figure import Figure

import cnfgeom as cg
from cnfgeom.files.writers._study import _latex
from study_helpers import numbers_of

H = cg.rayleigh_channels(120, 3, seed=8)


def rounding(h, snr_db, ring):
    return cg.quantise(0.7 * h, ring)


def compared(method, **options):
    return cg.compare(H, snr_db=10, methods=method, **options)


def searched(method):
    return cg.find_misses(h=H, method=method)


def test_a_function_is_scored_as_the_formula_says():
    a, best = cg.quantise(0.7 * H), cg.select(H, 10).rate
    noise = (abs(a) ** 2).sum(1) - 10 * abs((H.conj() * a).sum(1)) ** 2 / (
        1 + 10 * (abs(H) ** 2).sum(1)
    )
    rates = -np.log2(np.where(a.any(axis=1), np.minimum(noise, 1), 1))
    missed = rates < best - 1e-9
    assert not a.any(axis=1).all() and 0 < missed.sum() < 120

    batched = cg.Method.from_vectors(rounding, "in batches", batched=True)
    result = compared([rounding, batched, rounding], outage=1, threads=2)
    assert result.rows.method.tolist() == ["rounding", "in batches"]
    for row in result.rows:
        expected = (rates.mean(), missed.mean(), (best - rates).mean(), np.mean(rates < 1))
        assert (row.rate, row.miss, row.loss, row.outage) == pytest.approx(expected)
        assert np.isnan([row.flops, row.flops_low, row.flops_high]).all()
    assert "nan" not in str(result) + result._repr_html_()

    misses = searched(rounding)
    assert (misses.count, misses.method) == (missed.sum(), "rounding")
    assert misses.indices.tolist() == np.argsort(rates - best)[:10].tolist()
    assert misses[0].loss == pytest.approx((best - rates).max())


def test_a_function_sees_each_channel_once_and_one_more_to_warm_up():
    seen = []

    def counted(h, snr_db, ring):
        seen.append(h[0])
        return [1, 0, 0]

    compared(counted, threads=1)
    assert len(set(seen)) == 120 and len(seen) == 121


def test_declared_flops_join_the_figure():
    counted = cg.Method.from_vectors(rounding, "counted", flops=lambda h, snr_db, ring: 7 * len(h))
    result = compared(["clll", counted])
    assert result.rows.flops[1] == 21
    assert result.plot("flops", ax=Figure().add_subplot()).lines[1].get_ydata() == [21]


def test_two_methods_with_one_name_are_refused():
    with pytest.raises(cg.CnfGeomError, match="2 different methods are named '<lambda>'"):
        compared([lambda h, snr_db, ring: [1, 0, 0], lambda h, snr_db, ring: [0, 1, 0]])


def test_a_function_named_like_the_optimum_is_not_taken_for_it():
    own, builtin = compared([cg.Method.from_vectors(rounding, "optimal"), "optimal"]).rows
    assert own.method != builtin.method and own.miss > builtin.miss == 0


@pytest.mark.parametrize("study", [compared, searched])
def test_bad_output_names_the_channel_by_its_place_in_the_study(study):
    def fragile(h, snr_db, ring):
        return [np.nan if h[0] == H[77, 0] else 1, 0, 0]

    with pytest.raises(cg.CnfGeomError, match="for channel 77, the method 'fragile' returned NaN"):
        study(fragile)


@pytest.mark.parametrize("study", [compared, searched])
@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), cg.CnfGeomError("mine")], ids=repr)
def test_the_users_exception_passes_through(study, error):
    def broken(h, snr_db, ring):
        raise error

    with pytest.raises(type(error)) as caught:
        study(broken)
    assert caught.value is error and caught.traceback[-1].name == "broken"


def test_a_checkpoint_never_gives_an_edited_functions_numbers(tmp_path):
    def defined(scale):
        cell = {"cg": cg, "__name__": "__main__"}
        exec(f"def mine(h, snr_db, ring): return cg.quantise({scale} * h, ring)", cell)
        return cell["mine"]

    first = compared(defined(1), checkpoint=tmp_path / "kept")
    again = compared(defined(1), checkpoint=tmp_path / "kept")
    assert again.rows.seconds == first.rows.seconds and numbers_of(again) == numbers_of(first)
    with pytest.raises(cg.CnfGeomError, match="before your 'mine', or something that it uses"):
        compared(defined(2), checkpoint=tmp_path / "kept")


def test_a_name_stays_text_in_every_format(tmp_path):
    name = r'=SUM(A1),"<b>" & \input{x}_$5 #1 ~α^2 50%'
    result = compared(cg.Method.from_vectors(rounding, name))
    misses = searched(cg.Method.from_vectors(rounding, name))
    for shown in (result, misses):
        assert name in str(shown)
        assert html.escape(name) in shown._repr_html_() and name not in shown._repr_html_()
    for ending in ("csv", "tex"):
        result.save(tmp_path / f"c.{ending}")
    (line,) = csv.DictReader((tmp_path / "c.csv").read_text(encoding="utf-8").splitlines())
    assert (line["method"], line["flops"]) == (f"'{name}", "")
    latex = (tmp_path / "c.tex").read_text(encoding="ascii")
    (row,) = re.findall(r"^10 & .*", latex, re.M)
    assert len(re.findall(r"(?<!\\)&", row)) == 6 and r"\input" not in latex
    assert r"\& $\backslash$input$\{$x$\}$\_\$5 \#1 \~{}$\alpha$\^{}2 50\%" in row


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_table_compiles(tmp_path):
    names = ["γ=0.3", "[x] Müller δ≥½ 中", r"-1 \bad_$ & 50%", "Z[√] Z[ωi]"]
    methods = [cg.Method.from_vectors(rounding, name) for name in names]
    compared(methods, ring=[-1, -3, -7], trials=5).save(tmp_path / "c.tex")
    page = r"\documentclass{article}\begin{document}\input{c}\end{document}"
    (tmp_path / "page.tex").write_text(page)
    call = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout


def test_only_a_rings_name_is_set_as_mathematics():
    assert _latex("Z[(−1+√−7)/2]") == r"$\mathbf{Z}[(-1+\sqrt{-7})/2]$"
    assert _latex(r"Z[\bad] Z-search Δλ") == (
        r"$\mathbf{Z}${}[$\backslash$bad] Z-search $\Delta$$\lambda$"
    )
