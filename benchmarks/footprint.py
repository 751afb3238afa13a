"""Start-up, compilation, memory and growth, each in a process of its own. Needs Linux."""

import os
import subprocess
import sys
import tempfile
import time

from timing import exported, race

CHANNEL = ["1, (1+i)/sqrt(2)", "--snr-db", "30"]
FOUR_USERS = ["1, 0.5i, 0.3-0.8i, 1.2+0.4i", "--snr-db", "20"]
MISS = "1, 0.27+0.68i, -0.53+0.54i, -0.81-0.63i, 0.24-0.67i"
_MEASURE = """
import pathlib, re, time
import cnfgeom as cg

def megabytes(field):
    status = pathlib.Path("/proc/self/status").read_text()
    return int(re.search(field + r":\\s+(\\d+)", status)[1]) * 1024e-6

{setup}
pathlib.Path("/proc/self/clear_refs").write_text("5")
before, start = megabytes("VmRSS"), time.perf_counter()
count = {work}
print(count, time.perf_counter() - start, megabytes("VmHWM") - before)
"""


def start_up():
    """Wall seconds of whole commands. The ratio is of the run with an empty cache to its peer."""
    picture = ["partition", *CHANNEL, "-o", "partition.png"]
    with tempfile.TemporaryDirectory() as folder, exported("b680e76") as old_release:

        def run(words, cache, **variables):
            cache = cache or tempfile.mkdtemp(dir=folder)
            variables = {"CNFGEOM_COMPILE": "auto", "NUMBA_CACHE_DIR": cache, **variables}
            variables["PYTHONDONTWRITEBYTECODE"] = ""  # as after an installation
            options = {"env": os.environ | variables, "cwd": folder, "capture_output": True}
            return lambda: subprocess.run([sys.executable, *words], check=True, **options)

        numpy = "`import numpy`", run(["-c", "import numpy"], folder)
        for name, words, target in [
            ("select", ["select", *FOUR_USERS], "3×"),
            ("select --equations", ["select", *FOUR_USERS, "--equations"], ""),
            ("receive", ["receive", "1, 0.5i, 0.2; 0.3-0.8i, 1.2, -i", "--snr-db", "20"], ""),
            ("explain", ["explain", MISS, "--snr-db", "10"], ""),
            ("partition -o partition.png", picture, "2×"),
        ]:
            words = ["-m", "cnfgeom", *words]
            old = "0.2.0, compiled", run(words, old_release, PYTHONPATH=old_release)
            peer, peer_run = numpy if name in ("select", "receive") else old
            runs = [
                lambda words=words: run(words, None)(),
                run(words, folder, CNFGEOM_COMPILE="always"),
                peer_run,
            ]
            (first, compiled, peer_seconds), _ = race(runs, time.perf_counter, 3)
            yield {
                "command": f"cnfgeom {name}",
                "first": first,
                "compiled": compiled,
                "peer": peer,
                "peer_seconds": peer_seconds,
                "target": target,
            }


def growth():
    """Time and added peak memory for each cell or channel, at two sizes ten times apart."""
    one = "h = cg.rayleigh_channels(1, 10, seed=1)[0]; cg.partition(h, 20)"
    many = "h = cg.rayleigh_channels({}, 10, seed=1); cg.select(h[:9999], 20)"
    build = "len(cg.partition(h, {}, threads=1))"
    choose = "len(cg.select(h, 20, threads=1).rate)"
    return [
        *(_measure("partition, 10 users", one, build.format(snr_db)) for snr_db in (40, 50)),
        *(_measure("select, 10 users", many.format(size), choose) for size in (10**6, 10**7)),
    ]


def _measure(name, setup, work):
    script = _MEASURE.format(setup=setup, work=work)
    output = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True).stdout
    count, seconds, megabytes = map(float, output.split())
    return {
        "work": name,
        "count": int(count),
        "seconds": seconds / count,
        "bytes": megabytes * 1e6 / count,
    }
