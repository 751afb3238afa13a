"""The paper's own algorithms, beside release 0.1.0.

    python benchmarks/paper_methods.py [FOLDER]

No other program runs these algorithms, so the peer is the first release. FOLDER holds a copy of it;
without one, it is taken from this repository's history. It runs in a second process, and the two
take turns on the same channels. They must agree on every vector and count.

To hold both to AVX2, set NUMBA_CPU_NAME=znver3 (or haswell) and NUMBA_CPU_FEATURES to be empty.
"""

import contextlib
import functools
import hashlib
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from timing import exported, row

RELEASE, COMMIT = "cnfgeom 0.1.0", "5b30a13"
TARGETS = {
    "linear": 8,
    "linear-printed": 8,
    "quantised": 8,
    "exhaustive-ii": 4,
    "liu-ling": 4,
    "liu-ling-single": 4,
}
# Users, SNR in dB, and the channels for a method with a target of 8 and of 4.
SETTINGS = [(5, 20, {8: 2000, 4: 400}), (10, 30, {8: 100, 4: 10})]
RINGS = ("gaussian", "eisenstein")
RUNS = 5
# A degenerate channel may take this many times as long as an ordinary one.
MOST_SLOWDOWN = 10


def channels(kind, users, count):
    random = np.random.default_rng(1)
    if kind == "rayleigh":
        return random.normal(size=(count, users, 2)) @ [1, 1j] / np.sqrt(2)
    if kind == "random phases":
        return np.exp(2j * np.pi * random.random((count, users)))
    each = np.arange(users)
    gains = {"DFT column": np.exp(-2j * np.pi * each / 8), "1 + 1e-10·l": 1 + 1e-10 * each}[kind]
    return np.tile(gains, (count, 1))


def timed(method, ring, snr_db, *draw):
    """The processor's seconds for one channel, and a digest of the answers."""
    import cnfgeom as cg

    h = channels(*draw)
    start = time.process_time()
    found = cg.select(h, snr_db, ring, method, count=True, threads=1)
    seconds = time.process_time() - start
    answers = np.concatenate([found.coords.ravel(), found.candidates, found.flops])
    return seconds / len(h), hashlib.sha256(answers.tobytes()).hexdigest()


@contextlib.contextmanager
def first_release(folder=None):
    """Yield `timed`, as release 0.1.0 runs it."""
    with (
        contextlib.nullcontext(folder) if folder else exported(COMMIT) as folder,
        subprocess.Popen(
            [sys.executable, __file__, "--serve"],
            env={**os.environ, "PYTHONPATH": str(Path(folder).resolve())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as peer,
    ):

        def ask(*arguments):
            print(json.dumps(arguments), file=peer.stdin, flush=True)
            return json.loads(peer.stdout.readline())

        try:
            if not Path(json.loads(peer.stdout.readline())).is_relative_to(Path(folder).resolve()):
                raise SystemExit(f"{folder} holds no copy of cnfgeom")
            yield ask
        finally:
            peer.kill()


def serve():
    import cnfgeom as cg

    print(json.dumps(cg.__file__), flush=True)
    for line in sys.stdin:
        print(json.dumps(timed(*json.loads(line))), flush=True)


def in_turns(*works):
    """The least time of each work, which leaves compilation out, and the digest of each."""
    runs = [[work() for work in works] for _ in range(RUNS)]
    return zip(*(min(results) for results in zip(*runs, strict=True)), strict=True)


def rayleigh(folder=None, methods=TARGETS):
    with first_release(folder) as peer:
        for method in methods:
            for users, snr_db, counts in SETTINGS:
                for ring in RINGS:
                    task = (method, ring, snr_db, "rayleigh", users, counts[TARGETS[method]])
                    works = [functools.partial(side, *task) for side in (timed, peer)]
                    seconds, (ours, theirs) = in_turns(*works)
                    assert ours == theirs, task
                    setting = f"{users} users, {snr_db} dB, {ring}"
                    yield row(f"`{method}`", setting, RELEASE, *seconds, target=TARGETS[method])


def degenerate():
    """Channels on which many edges meet, beside gains of the same sizes with random phases."""
    for method, kind, users, snr_db, count in [
        ("liu-ling", "DFT column", 64, 10, 2),
        ("exhaustive-ii", "1 + 1e-10·l", 5, 20, 50),
        ("exhaustive-ii", "1 + 1e-10·l", 10, 30, 2),
    ]:
        for ring in RINGS:
            works = [
                functools.partial(timed, method, ring, snr_db, gains, users, count)
                for gains in (kind, "random phases")
            ]
            seconds, _ = in_turns(*works)
            setting = f"`{method}`, {kind}, {users} users, {snr_db} dB, {ring}"
            yield row("degenerate", setting, "random phases", *seconds, target=1 / MOST_SLOWDOWN)


def show(rows):
    ratios = {}
    for result in rows:
        work, ratio = result["work"], result["ratio"]
        ratios.setdefault(work, []).append(ratio)
        print(f"{work}, {result['setting']}: {result['seconds'] * 1e6:,.1f} µs, {ratio:.3g}×")
    for work, values in ratios.items():
        print(f"{work}: geometric mean {statistics.geometric_mean(values):.3g}×")


if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        serve()
    else:
        show(rayleigh(*sys.argv[1:2]))
        show(degenerate())
