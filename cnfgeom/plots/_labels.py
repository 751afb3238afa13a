"""The words and symbols on the pictures. Text from a user goes through `as_text`."""

import re
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.text import Text

from cnfgeom.model._notation import format_element
from cnfgeom.model._numbers import ComplexArray, IntArray
from cnfgeom.model._rings import Ring, get_ring
from cnfgeom.plots._figure import TYPESETTING
from cnfgeom.runtime._latex import latex_text

RATE = "rate (bits per channel use)"
A_OPT = r"$\mathbf{a}_\mathrm{opt}$"
D_OPT = r"$d_\mathrm{opt}$"
ALPHA_MMSE = r"$\alpha_\mathrm{MMSE}$"
S_I, S_II = r"$\mathcal{S}$-I", r"$\mathcal{S}$-II"


def as_text(words: str, ax: Axes) -> str:
    """Escape a name, so that on these axes neither mathtext nor LaTeX reads it as markup."""
    if ax.xaxis.label.get_usetex():
        return latex_text(words)
    if ax.xaxis.label.get_parse_math():
        words = words.replace("$", r"\$")
    # A legend leaves out a label that starts with an underscore.
    return f" {words}" if words.startswith("_") else words


def ring_label(ring: Ring | str | int, ax: Axes) -> str:
    generator = str(get_ring(ring))[1:].replace("−", "-").replace("ω", r"\omega")
    generator = re.sub(r"√(-\d+)", r"\\sqrt{\1}", generator)
    # Plain LaTeX has no blackboard letters.
    letter = r"\mathbf{Z}" if ax.xaxis.label.get_usetex() else r"\mathrm{\mathbb{Z}}"
    return f"${letter}{generator}$"


def number_label(value: float, digits: int = 4) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".replace("-", "−").partition("e")
    return rf"{mantissa}×$10^{{{int(exponent.replace('−', '-'))}}}$" if exponent else mantissa


def vector_label(coords: IntArray, ring: Ring, room: int = 44) -> str:
    """A vector in about ``room`` characters; a long one, mostly 0, names its other entries."""
    entries = [format_element(m, n, ring) for m, n in coords.tolist()]
    if len(", ".join(entries)) > room:
        named = [f"$a_{{{k}}}$ = {entry}" for k, entry in enumerate(entries, 1) if entry != "0"]
        if len(named) <= 2 < len(entries):
            return f"[{', '.join(named)}, the rest 0]"
    return _list(entries, room)


def vector_labels(vectors: Sequence[IntArray], ring: Ring, room: int) -> list[str]:
    """For vectors numbered from 1. One that is cut like an earlier one says how it differs."""
    cut = [vector_label(coords, ring, room) for coords in vectors]
    labels = cut.copy()
    for row, coords in enumerate(vectors):
        if twins := [other for other in range(row) if cut[other] == cut[row]]:
            users = (coords != vectors[twins[-1]]).any(axis=1).nonzero()[0]
            named = [
                f"$a_{{{k + 1}}}$ = {format_element(m, n, ring)}"
                for k, (m, n) in zip(users, coords[users].tolist(), strict=True)
            ]
            labels[row] = f"as {twins[-1] + 1}, but {_list(named, room + 6)[1:-1]}"
    return labels


def channel_label(
    h: ComplexArray,
    ring: Ring,
    snr_db: float | None,
    room: int = 60,
    unknown: int | None = None,
    letter: str = "h",
) -> str:
    """Such as "h = [1, 0.7071+0.7071i], Z[i], 30 dB". The gain ``unknown`` is a symbol."""
    entries = [
        f"$h_{{{user + 1}}}$" if user == unknown else _complex(gain)
        for user, gain in enumerate(h.tolist())
    ]
    gains = _list(entries, room)
    users = f" ({len(h)} users)" if "…" in gains else ""
    snr = "" if snr_db is None else f",  SNR {number_label(snr_db)} dB"
    return rf"$\mathbf{{{letter}}}$ = {gains}{users},  $\mathbb{{Z}}${str(ring)[1:]}{snr}"


def shrink_to_fit(text: Text, inches: float) -> None:
    with TYPESETTING:
        width = text.get_window_extent().width / text.figure.dpi
    if width > inches:
        text.set_fontsize(text.get_fontproperties().get_size_in_points() * inches / width)


def _complex(z: complex) -> str:
    def short(x: float, sign: str = "") -> str:
        # A typed gain is shown whole, so that a reader can copy it.
        return f"{x:{sign}.6g}" if float(f"{x:.6g}") == x else f"{x:{sign}.4g}"

    real = short(z.real) if z.real or not z.imag else ""
    imaginary = {0: "", 1: "+i", -1: "-i"}.get(z.imag, f"{short(z.imag, '+')}i")  # type: ignore[call-overload]
    return (real + imaginary).removeprefix("+").replace("-", "−")


def _list(entries: list[str], room: int) -> str:
    shown = len(entries)
    while shown > 1 and len(", ".join(entries[:shown])) > room:
        shown -= 1
    return f"[{', '.join(entries[:shown] + ['…'] * (shown < len(entries)))}]"
