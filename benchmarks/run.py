"""Measure cnfgeom beside its peers, check that the answers agree, and draw the chart.

    python benchmarks/run.py [--native] [FOLDER]

Run it on an idle machine; it takes about a quarter of an hour. It writes results.md and speed.png.
A processor with AVX-512 is held to AVX2, which most have; --native uses all that it has, for the
searches alone, and writes results-native.md.
"""

import argparse
import os
import platform
import statistics
import sys
from importlib.metadata import version
from pathlib import Path

import antennas_speed
import chart
import equations_speed
import footprint
import geometry_speed
import network_speed
import own_methods
import paper_methods
import reading_speed
import select_speed

SEARCHES = (
    select_speed.few_users,
    select_speed.many_users,
    select_speed.one_channel,
    equations_speed.all_minima,
    equations_speed.integer_channels,
    antennas_speed.first_minimum,
    antennas_speed.every_minimum,
    network_speed.joint_choice,
    paper_methods.rayleigh,
)
OTHERS = (
    paper_methods.degenerate,
    own_methods.overhead,
    geometry_speed.partitions,
    geometry_speed.triple_points,
    geometry_speed.rounded_gains,
    geometry_speed.gammas,
    reading_speed.tables,
    select_speed.two_cores,
    geometry_speed.two_cores,
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    parser.add_argument("--native", action="store_true")
    arguments = parser.parse_args()
    folder, native = arguments.folder, arguments.native
    folder.mkdir(parents=True, exist_ok=True)
    # Numba is not imported yet, and the peers' processes inherit these.
    if not native and "avx512f" in Path("/proc/cpuinfo").read_text():
        os.environ.update(NUMBA_CPU_NAME="znver3", NUMBA_CPU_FEATURES="")
    groups = {}
    for measure in SEARCHES if native else SEARCHES + OTHERS:
        print(f"measuring {measure.__module__}.{measure.__name__}", file=sys.stderr)
        for row in measure():
            groups.setdefault((row["work"], row["peer"]), []).append(row)
    if native:
        name, parts = "results-native.md", []
    else:
        name, parts = "results.md", [*_footprint(), *_details(groups)]
        chart.draw(groups, folder / "speed.png")
    report = "\n\n".join([_heading(), _summary(groups), *parts])
    (folder / name).write_text(report + "\n", encoding="utf-8")
    print(report)


def _vector_instructions():
    """What the compiler really uses, from the registers in a sum of lanes."""
    import numpy as np

    from cnfgeom.runtime._jit import kernel
    from cnfgeom.runtime._lane_arrays import aligned_zeros, real_lanes

    @kernel
    def add(floats):
        real_lanes(floats)[0] += real_lanes(floats)[1]

    add(aligned_zeros((16,), np.float64))
    [code] = add.dispatcher.inspect_asm().values()
    return "AVX-512" if "zmm" in code else "AVX2" if "ymm" in code else "128-bit vectors"


def _heading():
    libraries = ("numba", "numpy", "scipy", "shapely", "fpylll")
    versions = ", ".join(f"{name} {version(name)}" for name in libraries)
    return (
        "# Benchmark results\n\nWritten by `python benchmarks/run.py`; the method is in "
        f"[performance.md](../docs/internals/performance.md).\n{_processor()} with "
        f"{_vector_instructions()}, Python {platform.python_version()}, {versions}."
    )


def _processor():
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def _summary(groups):
    lines = []
    for (work, peer), rows in groups.items():
        ratios, target = [row["ratio"] for row in rows], rows[0]["target"]
        mean = chart.span([statistics.geometric_mean(ratios)])
        met = f"{sum(ratio >= target for ratio in ratios)} of {len(rows)}"
        lines.append(
            (
                work,
                peer,
                chart.span(ratios),
                mean,
                f"{target:.2g}×" if target < 10 else f"{target:g}×",
                met,
            )
        )
    return _table(("Work", "Peer", "Ratios", "Geometric mean", "Target", "Settings met"), lines)


def _footprint():
    yield "## Start-up\n\n" + _table(
        ("Command", "Empty cache", "Compiled, from the cache", "Peer", "Ratio", "Target"),
        [
            (
                f"`{r['command']}`",
                *(f"{r[key]:.2f} s" for key in ("first", "compiled")),
                f"{r['peer']}: {r['peer_seconds']:.2f} s",
                f"{r['first'] / r['peer_seconds']:.1f}×",
                r["target"],
            )
            for r in footprint.start_up()
        ],
    )
    yield "## Growth\n\n" + _table(
        ("Work", "Cells or channels", "µs each", "Added peak bytes each"),
        [
            (r["work"], f"{r['count']:,}", _micro(r["seconds"]), f"{r['bytes']:.0f}")
            for r in footprint.growth()
        ],
    )


def _details(groups):
    for (work, peer), rows in groups.items():
        columns = {"cnfgeom, µs": "seconds", f"{peer}, µs": "peer_seconds"}
        if rows[0]["peer_inner_seconds"]:
            columns["Of that, LLL and enumeration"] = "peer_inner_seconds"
        lines = [
            (
                row["setting"],
                *(_micro(row[key]) for key in columns.values()),
                f"{row['ratio']:.3g}" if row["ratio"] < 100 else f"{row['ratio']:,.0f}",
            )
            for row in rows
        ]
        yield f"## {work}, against {peer}\n\n" + _table(("Setting", *columns, "Ratio"), lines)


def _micro(seconds):
    return f"{seconds * 1e6:.3g}" if seconds < 1e-4 else f"{seconds * 1e6:,.0f}"


def _table(header, lines):
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *lines))


if __name__ == "__main__":
    main()
