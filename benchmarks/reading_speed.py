"""`read_channels` beside `numpy.loadtxt`, on tables that hold nothing but numbers."""

import functools
import tempfile
from pathlib import Path

import numpy as np
from timing import race, row

import cnfgeom as cg

CHANNELS, USERS = 200_000, 4
# "About as fast as loadtxt", which neither checks the file nor keeps its text.
TARGET = 0.8


def tables():
    h = cg.rayleigh_channels(CHANNELS, USERS, seed=1)
    forms = {
        "real, 19 digits": (h.real, "%.18e", " "),
        "real, 6 decimals": (h.real, "%.6f", ","),
        "complex, 19 digits": (h, "%.18e", " "),
        "complex, 6 decimals": (h, ["%.6f%+.6fj"] * USERS, ","),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "channels.txt")
        for setting, (values, form, separator) in forms.items():
            np.savetxt(path, values, form, separator)
            peer = functools.partial(np.loadtxt, path, values.dtype, "#", separator.strip() or None)
            (ours, theirs), (read, loaded) = race([lambda: cg.read_channels(path), peer])
            assert np.array_equal(read, loaded)
            yield row(
                "reading", setting, "np.loadtxt", ours / CHANNELS, theirs / CHANNELS, target=TARGET
            )


if __name__ == "__main__":
    for found in tables():
        print(f"{found['setting']:20} {1 / found['ratio']:.2f} times the time of np.loadtxt")
