"""Any text, and any damage to a file, gives numbers or a CnfGeomError.

For a longer run: ``CNFGEOM_FUZZ=100 pytest tests/test_fuzz_readers.py``.
"""

import io
import os
import random

import numpy as np
import pytest
import scipy.io
from test_read_arrays import CELLS, OCTAVE, H, save_v73

from cnfgeom import CnfGeomError
from cnfgeom.exact._expressions import parse_number
from cnfgeom.files._options import Options
from cnfgeom.files._read import read_stream, read_typed

EFFORT = int(os.environ.get("CNFGEOM_FUZZ", "1"))
pytestmark = pytest.mark.filterwarnings("error")

TEXTS = [
    "h1,h2\n1+2i,-0.5\n(1+i)/sqrt(2),1e-3j\n",
    'title\n;re;im\n0;"1,5";2\n1;3;-4,25\n',
    "0,5+-0,25i\t1\n2 + 3i\t4\n",
    "# re im\n1.5 2\n3 4\n",
    "H = [1, 2i; 3 4];\nx = 3",
    "array([[1. +2.j , 3.5-1.j ],\n [0.5+0.25j, 1. +0.j ]], dtype=complex64)",
    '{"H": {"re": [[1, 2]], "im": [[3, 4.5]]}, "g": ["1/3", {"re": 1, "im": 2}]}',
    "H =\n 1.0e-06 *\n Columns 1 through 2\n 1 + 2i 3 - 4i\n Column 3\n 5 + 6i\n",
    OCTAVE,
]
PIECES = [*"0123456789.,,;;\t\n\n  +-ijeE()[]{}\"'#%*/=:|_", "re", "im", "nan", "...", "−", "user"]
PIECES += ["1e999", "sqrt(", "\r", "\0", "é", '""', "0,1,2\n", "null", "99999999999"]


def check(read, *arguments):
    """Whether it read; what it read must be finite, and agree with its own exact text."""
    try:
        channels = read(*arguments)
    except CnfGeomError as error:
        assert len(str(error).splitlines()) == 1
        return False
    assert channels.gains.ndim == 2 and channels.gains.size and np.isfinite(channels.gains).all()
    for text, gain in zip(channels.exact(0), channels.gains[0], strict=True):
        if gain:
            assert complex(parse_number(text)) == pytest.approx(gain, rel=1e-14, abs=1e-320)
    return True


def mutated(text, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randint(0, len(text))
        new = "".join(rng.choices(PIECES, k=rng.randint(0, 2)))
        text = text[:at] + new + text[at + rng.choice([0, 0, 1, 2, 8]) :]
    return text


def test_any_text():
    rng, trials, read = random.Random(EFFORT), 1500 * EFFORT, 0
    for _ in range(trials):
        text = "".join(rng.choices(PIECES, k=rng.randint(0, 12)))
        text = mutated(rng.choice(TEXTS), rng) if rng.random() < 0.6 else text
        choices = {
            name: rng.random() < 0.5 for name in ("header", "index", "re_im", "decimal_comma")
        }
        choices["variable"] = rng.choice(["H", "s.H", "T"])
        options = Options(**{name: value for name, value in choices.items() if rng.random() < 0.15})
        try:
            read += check(read_stream, io.BytesIO(text.encode()), "file", options)
            check(read_typed, text, options)
        except BaseException as error:
            error.add_note(f"{text!r} with {options}")
            raise
    assert read > trials / 25


WRITERS = {
    "v6.mat": lambda path, variables: scipy.io.savemat(path, variables),
    "v7.mat": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "v73.mat": save_v73,
    "h.npy": lambda path, variables: np.save(path, H),
    "h.npz": lambda path, variables: np.savez_compressed(path, **{"s.H": H, "snr": 3}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_damaged_files(tmp_path, name):
    WRITERS[name](tmp_path / name, {"c": CELLS, "s": {"note": "lab", "H": H}})
    content = (tmp_path / name).read_bytes()
    rng, options = random.Random(EFFORT), Options(None if name == "h.npy" else "s.H")
    assert check(read_stream, io.BytesIO(content), name, options)
    # Each HDF5 file is read by a new process.
    for _ in range(EFFORT * (1 if name == "v73.mat" else 100)):
        cut = content[: rng.randrange(len(content))]
        assert not check(read_stream, io.BytesIO(cut), name, options)
        damaged = bytearray(content)
        for _ in range(rng.choice([1, 2, 8])):
            damaged[rng.randrange(len(content))] = rng.choice(
                [0, 1, 0x7F, 0xFF, rng.randrange(256)]
            )
        check(read_stream, io.BytesIO(damaged), name, options)
