"""Interrupt long calls at random moments, and check that the process is usable after each.

    python benchmarks/interrupts.py [--interrupts 1000] [--seed 0] [--stages warm import compile]

It needs POSIX. There are three stages: calls that have run before; first calls in new processes,
which import NumPy, Numba, SymPy or matplotlib; and first calls with an empty kernel cache. After an
interrupt, a new thread pool must work, and a short call of the same kind must give the answer of a
process that was never interrupted. First calls are interrupted several times before that short
call, which would leave nothing to import or compile. A hang prints every thread's stack.
"""

import argparse
import faulthandler
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cnfgeom as cg

SHARES = {"warm": 0.86, "import": 0.1, "compile": 0.04}
INTERRUPTS_PER_PROCESS = {"warm": 300, "import": 2, "compile": 5}
HANG_SECONDS = 120
H = [1, 0.3 + 0.8j, -0.5 + 0.4j]


def rounded_multiples(h, snr_db, ring):
    return [(scale * h).round() for scale in (1, 2, 3)]


def channels(count, users):
    return cg.rayleigh_channels(count, users, seed=1)


def compare(long, **options):
    options = {"methods": ["optimal", "linear-printed"], "gamma": 0.4} | options
    result = cg.compare(users=4, snr_db=[5, 20], trials=20_000 if long else 10, **options)
    return result.rows.rate.sum()


def table(long):
    settings = {"users": 3, "snr_db": 10, "ring": "gaussian", "trials": 10**8 if long else 10}
    return cg.table(**settings, checkpoint=True).rows.trials.sum()


def select(method, count, users, snr_db):
    def call(long):
        h = channels(count, users) if long else channels(20, 3)
        return cg.select(h, snr_db if long else 20, method=method).rate.sum()

    return call


def plot(long):
    path = os.path.join(os.environ["XDG_CACHE_HOME"], "cells.svg")
    cg.partition(H, 25 if long else 0).save(path)
    return os.path.getsize(path)


def equations(long):
    return cg.best_equations(channels(20_000 if long else 5, 6), 30).rate.sum()


def network(long):
    return cg.select_network(channels(80_000 if long else 8, 4).reshape(-1, 4, 4), 20).rate.sum()


def strategies(long):
    return cg.compare_strategies(users=3, snr_db=20, trials=10**6 if long else 10).rows.rate.sum()


def receivers(long):
    return cg.compare_receivers(users=3, snr_db=20, trials=10**6 if long else 10).rows.rate.sum()


# Each is given whether to be long, and returns a number.
CALLS = {
    "optimal": select("optimal", 100_000, 8, 30),
    "optimal, many users": select("optimal", 8, 40, 70),
    "exhaustive-ii": select("exhaustive-ii", 200, 5, 30),
    "linear": select("linear", 2000, 5, 40),
    "clll": select("clll", 20_000, 10, 30),
    "own method": select(rounded_multiples, 100_000, 3, 20),
    "equations": equations,
    "network": network,
    "partition": lambda long: len(cg.partition(H, 55 if long else 10)),
    "exact area": lambda long: float(cg.cell(["1", "(1+i)/sqrt(2)"], [2 + 2j, 3j]).exact_area),
    "plot": plot,
    "compare": compare,
    "compare, own method": lambda long: compare(long, methods=[rounded_multiples], gamma=None),
    "compare, own method, one thread": lambda long: compare(
        long, methods=[rounded_multiples], gamma=None, threads=1, checkpoint=True
    ),
    "receivers": receivers,
    "table, checkpoint": table,
    "strategies": strategies,
    "misses": lambda long: cg.find_misses(method="clll", trials=10**6 if long else 50).count,
}


def interrupt(name, moment):
    """Repeat a call until it is interrupted. Return the delay, or None if nothing was raised."""
    due = time.monotonic() + moment
    try:
        # The handler is that of Ctrl-C, and the timer does not wait for the interpreter's lock.
        signal.setitimer(signal.ITIMER_REAL, moment)
        while signal.getitimer(signal.ITIMER_REAL)[0]:
            CALLS[name](True)
        time.sleep(0.01)
    except KeyboardInterrupt:
        return time.monotonic() - due
    return None


def one_process(stage, names, count, seed, answers):
    """Print a line of JSON for each interrupt."""
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    draw = random.Random(seed)
    finalisers = []
    sys.unraisablehook = lambda ignored: finalisers.append(ignored.exc_type)
    for name in names if stage == "warm" else ():
        CALLS[name](False)
    for number in range(count):
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        name = draw.choice(names)
        moment = {
            "warm": 10 ** draw.uniform(-4, -0.7),
            "import": draw.uniform(0.001, 0.6),
            "compile": draw.uniform(0.001, 1.5),
        }[stage]
        finalisers.clear()
        delay = interrupt(name, moment)
        # Python itself drops a KeyboardInterrupt that lands in a __del__ or a weakref's callback.
        assert delay is not None or KeyboardInterrupt in finalisers, f"{name} hid an interrupt"
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(abs, [-1, -2])) == [1, 2]
        if stage == "warm" or number == count - 1:
            assert CALLS[name](False) == answers[name], f"{name} now gives another answer"
        print(json.dumps([stage, name, delay]), flush=True)
    while any(thread.name.startswith("cnfgeom") for thread in threading.enumerate()):
        time.sleep(0.01)


def run_stage(stage, total, names, draw, answers):
    """Yield (stage, call, delay) of each interrupt."""
    most = INTERRUPTS_PER_PROCESS[stage]
    for done in range(0, total, most):
        chosen = names if stage == "warm" else [draw.choice(names)]
        job = [stage, chosen, min(most, total - done), draw.getrandbits(32), answers]
        with tempfile.TemporaryDirectory() as folder:
            variables = os.environ | {"XDG_CACHE_HOME": folder}
            if stage == "compile":
                variables |= {"NUMBA_CACHE_DIR": folder, "CNFGEOM_COMPILE": "always"}
            words = [sys.executable, __file__, "--job", json.dumps(job)]
            child = subprocess.run(
                words, env=variables, capture_output=True, text=True, timeout=10 * HANG_SECONDS
            )
        if child.returncode:
            sys.exit(f"{child.stderr[-6000:]}\nfailed with status {child.returncode}: {job[:4]}")
        yield from map(json.loads, child.stdout.splitlines())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--interrupts", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--stages", nargs="+", choices=SHARES, default=list(SHARES))
    parser.add_argument("--calls", nargs="+", choices=CALLS, default=list(CALLS))
    parser.add_argument("--job", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.job:
        return one_process(*arguments.job)

    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        os.environ.setdefault("MPLCONFIGDIR", os.path.join(folder, "matplotlib"))
        answers = {name: float(CALLS[name](False)) for name in arguments.calls}
        draw, whole = random.Random(arguments.seed), sum(map(SHARES.get, arguments.stages))
        print("stage    interrupts  dropped by Python  median delay  longest delay")
        for stage in arguments.stages:
            total = max(round(arguments.interrupts * SHARES[stage] / whole), 1)
            rows = list(run_stage(stage, total, arguments.calls, draw, answers))
            delays = sorted((delay, name) for _, name, delay in rows if delay is not None)
            print(
                f"{stage:8} {len(rows):10} {len(rows) - len(delays):18} "
                f"{delays[len(delays) // 2][0]:11.3f} s {delays[-1][0]:12.3f} s ({delays[-1][1]})",
                flush=True,
            )
    print("The process was usable after every interrupt.")


if __name__ == "__main__":
    main()
