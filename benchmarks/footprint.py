"""Start-up, compilation, memory and growth, each in a process of its own. Needs Linux."""

import os
import subprocess
import sys
import tempfile
import time

from timing import best_of

CHANNEL = ["1, (1+i)/sqrt(2)", "--snr-db", "30"]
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
    """Wall seconds of whole commands, with an empty cache of compiled code and with a full one."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        picture = ["-o", os.path.join(folder, "partition.png")]
        for name, words in {
            "cnfgeom --help": ["--help"],
            "cnfgeom select": ["select", *CHANNEL],
            "cnfgeom select --method all": ["select", *CHANNEL, "--method", "all"],
            "cnfgeom partition -o partition.png": ["partition", *CHANNEL, *picture],
        }.items():
            environment = {**os.environ, "NUMBA_CACHE_DIR": os.path.join(folder, str(len(rows)))}

            def run(words=words, environment=environment):
                command = [sys.executable, "-m", "cnfgeom", *words]
                subprocess.run(command, env=environment, check=True, capture_output=True)

            first, later = (best_of(run, time.perf_counter, runs)[0] for runs in (1, 3))
            rows.append({"command": name, "first": first, "later": later})
    return rows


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
