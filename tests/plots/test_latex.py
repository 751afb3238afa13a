"""Any text can go to LaTeX. The tests that run it skip where it is not installed."""

import shutil
import subprocess

import matplotlib
import pytest
from matplotlib.figure import Figure

import cnfgeom as cg
from cnfgeom.runtime._latex import latex_text

needs_latex = pytest.mark.skipif(
    not (shutil.which("latex") and shutil.which("dvipng")), reason="LaTeX is not installed"
)
EVERY_SIGN = "".join(map(chr, [*range(0x500), *range(0x1E00, 0x2300), 0x4E2D, 0xD55C, 0x1F600]))


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("γ=0.3", r"$\gamma$=0.3"),
        (r"_my $\oops{ 50%", r"\_my \$$\backslash$oops$\{$ 50\%"),
        ("Erdős–Müller", r"Erd\H{o}s--M\"{u}ller"),
        ("x² ≤ 5 µs", r"x$^{\mathrm{2}}$ $\leq$ 5 $\mu$s"),
        ("α\u0302", r"$\hat{\alpha}$"),
        ("[3] a--b", "{}[3] a-{}-b"),
        ("中\n한", "{[}U+4E2D] {[}U+D55C]"),
    ],
)
def test_text_becomes_latex(text, latex):
    assert latex_text(text) == latex


def test_every_sign_becomes_ascii():
    assert latex_text(EVERY_SIGN).isascii()


@needs_latex
def test_latex_takes_every_sign_with_no_package(tmp_path):
    body = "\n\n".join(latex_text(f"a{sign}{sign}") for sign in EVERY_SIGN)
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "signs.tex").write_text(source)
    words = ["latex", "-halt-on-error", "signs.tex"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stdout


@pytest.fixture
def usetex_plots(monkeypatch):
    """Axes with text.usetex, and the texts that they send to LaTeX."""
    sent = set()

    def measure(cls, text, *args, **options):
        sent.add(text)
        return 10, 10, 1

    monkeypatch.setattr(
        matplotlib.texmanager.TexManager, "get_text_width_height_descent", classmethod(measure)
    )
    with matplotlib.rc_context({"text.usetex": True}):
        yield Figure().subplots(2, 2).flat, sent


def test_with_usetex_plots_send_only_ascii(usetex_plots):
    axes, sent = usetex_plots
    h, method = [1, 0.3 + 0.7j], cg.Method.from_points(lambda h, snr_db, ring: [1, 2j], "γ=0.3")
    cg.compare(users=2, snr_db=0, ring=-3, methods=[method], trials=2).plot(ax=axes[0])
    cg.explain(h, 20, method=method).plot(axes[1])
    cg.plot_equations(h, 20, "eisenstein", ax=axes[2])
    cg.plot_channel_map(h, 10, show=method, resolution=8, ax=axes[3])
    axes[0].figure.get_tightbbox()
    assert r"$\gamma$=0.3" in sent and any(r"\omega" in text for text in sent)
    # matplotlib itself defines the minus sign.
    assert [text for text in sent if not text.replace("−", "").isascii()] == []
