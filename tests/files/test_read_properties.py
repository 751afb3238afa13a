"""A matrix, however it is written, is never misread in silence; and nothing else goes wrong.

For a longer run: ``CNFGEOM_FUZZ=100 pytest tests/files/test_read_properties.py``.
"""

import io
import os
from typing import NamedTuple

import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from test_read_arrays import CELLS, OCTAVE, H, save_v73, save_xlsx
from test_read_kinds import READ

from cnfgeom import CnfGeomError
from cnfgeom.exact._expressions import parse_number
from cnfgeom.files._options import Options
from cnfgeom.files._read import read_stream, read_typed

EFFORT = int(os.environ.get("CNFGEOM_FUZZ", "1"))
pytestmark = pytest.mark.filterwarnings("error")


def examples(count):
    return settings(
        max_examples=count * EFFORT,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        suppress_health_check=list(HealthCheck),
    )


def checked(read, *arguments):
    """The gains, or None for a refusal. They must be finite, and agree with their exact text."""
    try:
        channels = read(*arguments)
    except CnfGeomError as error:
        assert len(str(error).splitlines()) == 1
        return None
    assert channels.gains.ndim == 2 and channels.gains.size and np.isfinite(channels.gains).all()
    for text, gain in zip(channels.exact(0), channels.gains[0], strict=True):
        if gain:
            # A phase of up to a million is rounded before it is reduced to one turn.
            close = 1e-9 if "exp" in text else 1e-14
            assert complex(parse_number(text)) == pytest.approx(gain, rel=close, abs=1e-320)
    return channels.gains


class Mix(NamedTuple):
    """The choices for each feature of a table. A | in a number or a heading is the separator."""

    number: list
    separator: list
    heading: list
    label: list
    comment: list
    encoding: list
    decimal_mark: list


ORDINARY = Mix(
    ["%r%+ri", "(%r%+rj)", "%e%+ei", "%r+%ri", "%r+j%r", "%r + %ri", "%r + %r i", "%r|%r", "%r"],
    [",", ", ", ";", "\t", " ", "   "],
    [None, "h{}", "user{}", "#h{}", "H_{}"],
    [None, "snr", "trial", "distance_m", "name"],
    ["", "# measured in room 5", "% 3 users, 2.4 GHz", "// lab"],
    ["utf-8", "utf-8-sig", "utf-16", "cp1252"],
    ["."],
)
UNUSUAL = Mix(
    ["%r %+rj", "%r +j%r", "%r + j %r", "%r+i%r", "%r|%ri", "(%r,%r)", '"%r%+ri"', "%r + %r*I"],
    [" | ", " ; ", ",\t", "\xa0"],
    ["kanäle {}", "#{}x", "V{}"],
    ["mystery", "SNR (dB)", "Zeit"],
    ["Channels of the lab", "# real data", "# phase 2", "SNR = 30", "# time series"],
    ["utf-16-le", "utf-16-be", "utf-32"],
    [","],
)
EVERY = Mix(*(usual + unusual for usual, unusual in zip(ORDINARY, UNUSUAL, strict=True)))
PARTS = st.integers(-3999, 3999).map(lambda k: (2 * k + 1) / 2000)


@st.composite
def tables(draw, mix):
    """A matrix, and a file that says enough to recover it."""
    number, separator, heading, label, comment, encoding, mark = map(
        draw, map(st.sampled_from, mix)
    )
    count, users = draw(st.integers(1, 5)), draw(st.integers(2, 4))
    h = np.array(
        draw(st.lists(PARTS, min_size=2 * count * users, max_size=2 * count * users, unique=True))
    )
    h = h.view(complex).reshape(count, users)
    h = h.real if number == "%r" else h
    form, in_parts = number.replace("%r", "%.4f").replace("%+r", "%+.4f"), number == "%r|%r"
    heading = heading or ("h{}" if label or in_parts else None)
    if mark == "," and ("," in separator or "," in form):
        mark = "."
    rows = [[form % (z.real, z.imag)[: form.count("%")] for z in row] for row in h]
    rows = [[entry.replace(".", mark) for entry in row] for row in rows]
    names = [(heading or "").lstrip("#").format(k + 1) for k in range(users)]
    names = [f"{name}_re|{name}_im" for name in names] if in_parts else names
    if label:
        place = draw(st.sampled_from([0, users]))
        names.insert(place, label)
        for row in rows:
            row.insert(place, "north" if label == "name" else str(draw(st.integers(2, 90))))
    lines = [
        separator.join(row).replace("|", separator if "|" not in separator else "|")
        for row in [names, *rows]
    ]
    header = ["# " * heading.startswith("#") + lines[0]] if heading else []
    newline = draw(st.sampled_from(["\n", "\r\n"]))
    return h, newline.join([comment, *header, *lines[1:], ""]).encode(encoding)


@examples(80)
@given(tables(ORDINARY))
def test_an_ordinary_table_is_read(table):
    h, content = table
    assert np.array_equal(read_stream(io.BytesIO(content), "file", Options()).gains, h)


@examples(100)
@given(tables(EVERY))
def test_no_table_is_misread_in_silence(table):
    h, content = table
    gains = checked(read_stream, io.BytesIO(content), "file", Options())
    if gains is not None and not np.array_equal(gains, h):
        assert read_stream(io.BytesIO(content), "file", Options()).doubts


PIECES = [
    *"0123456789.,,;;\t\n\n  +-ijeE()[]{}\"'#%*/=:|_@∠",
    "re",
    "im",
    "nan",
    "...",
    "−",
    "user",
]
PIECES += ["1e999", "1e308", "sqrt(", "\r", "\0", "é", '""', "0,1,2\n", "null", "99999999999"]
TEXTS = ["", "", OCTAVE, "H =\n 1e-6 *\n Columns 1 and 2\n 1 + 2i 3\n Column 3\n 5\n", *READ[70:]]
EDITS = st.tuples(
    st.integers(0, 400), st.sampled_from([0, 1, 2, 30]), st.sampled_from(["", *PIECES])
)
SWITCHES = dict.fromkeys(["header", "index", "re_im", "decimal_comma"], st.booleans())
SWITCHES |= {"variable": st.sampled_from(["H", "s.H"]), "columns": st.sampled_from([["1"], ["h1"]])}
OPTIONS = st.just({}) | st.fixed_dictionaries({}, optional=SWITCHES)


@examples(200)
@given(st.sampled_from(TEXTS), st.lists(EDITS, min_size=1, max_size=6), OPTIONS)
def test_any_text_gives_finite_numbers_or_one_line(text, edits, choices):
    for at, cut, piece in edits:
        at %= len(text) + 1
        text = text[:at] + piece + text[at + cut :]
    checked(read_stream, io.BytesIO(text.encode()), "file", Options(**choices))
    checked(read_typed, text, Options(**choices))


VARIABLES = {"c": CELLS, "s": {"note": "lab", "H": H}}
WRITERS = {
    "v4.mat": lambda path: scipy.io.savemat(path, {"H": H}, format="4"),
    "v6.mat": lambda path: scipy.io.savemat(path, VARIABLES),
    "v7.mat": lambda path: scipy.io.savemat(path, VARIABLES, do_compression=True),
    "v73.mat": lambda path: save_v73(path, VARIABLES),
    "h.npy": lambda path: np.save(path, H),
    "h.npz": lambda path: np.savez_compressed(path, **{"s.H": H, "snr": 3}),
    "h.xlsx": lambda path: save_xlsx(path, H=H.astype(str).tolist()),
}


@pytest.mark.parametrize("name", WRITERS)
def test_damaged_files(tmp_path, name):
    WRITERS[name](tmp_path / name)
    content = (tmp_path / name).read_bytes()
    options = Options(None if name in ("v4.mat", "h.npy", "h.xlsx") else "s.H")
    assert np.array_equal(checked(read_stream, io.BytesIO(content), name, options), H)
    places = st.integers(0, len(content) - 1)

    @examples(1 if name == "v73.mat" else 30)  # Each HDF5 file is read by a new process.
    @given(places, st.dictionaries(places, st.integers(0, 255), min_size=1, max_size=4))
    def damage(length, changes):
        assert checked(read_stream, io.BytesIO(content[:length]), name, options) is None
        damaged = bytes(changes.get(at, byte) for at, byte in enumerate(content))
        checked(read_stream, io.BytesIO(damaged), name, options)

    damage()
