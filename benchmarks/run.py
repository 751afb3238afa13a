"""Measure cnfgeom beside its peers, check that the answers agree, and draw the chart.

    python benchmarks/run.py [FOLDER]

Run it on an idle machine; it takes about ten minutes. It writes results.md and speed.png.
"""

import platform
import statistics
import sys
from importlib.metadata import version
from pathlib import Path

import chart
import equations_speed
import footprint
import geometry_speed
import network_speed
import own_methods
import paper_methods
import reading_speed
import select_speed

MEASUREMENTS = (
    select_speed.few_users,
    select_speed.many_users,
    select_speed.one_channel,
    equations_speed.all_minima,
    equations_speed.integer_channels,
    network_speed.joint_choice,
    paper_methods.rayleigh,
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
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    folder.mkdir(parents=True, exist_ok=True)
    groups = {}
    for measure in MEASUREMENTS:
        print(f"measuring {measure.__module__}.{measure.__name__}", file=sys.stderr)
        for row in measure():
            groups.setdefault((row["work"], row["peer"]), []).append(row)
    chart.draw(groups, folder / "speed.png")
    report = "\n\n".join([_heading(), _summary(groups), *_footprint(), *_details(groups)])
    (folder / "results.md").write_text(report + "\n", encoding="utf-8")
    print(report)


def _heading():
    libraries = ("numba", "numpy", "scipy", "shapely", "fpylll")
    versions = ", ".join(f"{name} {version(name)}" for name in libraries)
    return (
        "# Benchmark results\n\nWritten by `python benchmarks/run.py`; the method is in "
        f"[performance.md](../docs/internals/performance.md).\n{_processor()}, "
        f"Python {platform.python_version()}, {versions}."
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
        ("Command", "First run, compiling", "Later runs"),
        [
            (f"`{r['command']}`", f"{r['first']:.2f} s", f"{r['later']:.2f} s")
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
