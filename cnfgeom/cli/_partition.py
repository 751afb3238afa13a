"""Split the α-plane into the cells of one channel, and describe the optimal one.

A cell is the Voronoi region of one coefficient vector (Proposition 2). The cells are those that
meet the window: by default the sector |α| < √SNR of Proposition 1.

With --antennas, the plane is that of the best equation's effective channel g: the channel of one
antenna that gives this equation the same noise.

examples:
  cnfgeom partition "1, (1+i)/sqrt(2)" --snr-db 30 -o partition.png
  cnfgeom partition "1, 0.6+0.8i" --snr-db 20 --ring eisenstein -o view.html
  cnfgeom partition "1, 3, 2+i" --window 0 0 3 3 -o cells.geojson
  cnfgeom partition channels.mat --row 7 --snr-db 15 -o row7.pdf
  cnfgeom partition "1, 0.9, 0.2i; 0.3, 0.5, i" --snr-db 15 --antennas 2 -o plane.png
"""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING

import cnfgeom as cg
from cnfgeom._errors import CnfGeomError
from cnfgeom.cli._channel_argument import (
    OneChannel,
    add_channel,
    add_row,
    chosen_row,
    load_channels,
    load_one_channel,
    warn_if_scale_hides_rates,
)
from cnfgeom.cli._options import add_ring, add_snr, add_threads
from cnfgeom.geometry._limits import PARTITION_ENDINGS
from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure
from cnfgeom.runtime._output import check_output
from cnfgeom.runtime._stopping import import_whole

if TYPE_CHECKING:
    from cnfgeom import Partition, Selection


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel(parser)
    add_row(parser)
    add_snr(parser, required=False)
    add_ring(parser, plane=True)
    parser.add_argument(
        "--antennas",
        type=int,
        metavar="N",
        help="the relay's antennas: each channel is then a matrix, with a row for each",
    )
    parser.add_argument(
        "--window",
        nargs=4,
        metavar=("X0", "Y0", "X1", "Y1"),
        help="a box in the α-plane; with it, --snr-db may be left out",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=f"a .{', .'.join(PARTITION_ENDINGS)} file"
    )
    parser.add_argument(
        "--engine", default="auto", help="auto (the default), compiled or shapely; the cells agree"
    )
    parser.add_argument(
        "--max-cells", type=float, metavar="N", help="refuse more cells than this (default: 1e7)"
    )
    add_threads(parser)


def run(arguments: argparse.Namespace) -> None:
    has_antennas = arguments.antennas not in (None, 1)
    gains, source = _effective_channel(arguments) if has_antennas else load_one_channel(arguments)
    if arguments.output is not None:
        check_output(arguments.output, PARTITION_ENDINGS, source)
    limit = {} if arguments.max_cells is None else {"max_cells": arguments.max_cells}
    part = cg.partition(
        gains,
        arguments.snr_db,
        arguments.ring,
        arguments.window,
        arguments.engine,
        threads=arguments.threads,
        **limit,
    )
    lines = [repr(part)[1:-1]]
    if has_antennas:
        lines.append(f"effective channel g = {', '.join(gains)}")
    if part.snr_db is not None:
        best = cg.select(gains, part.snr_db, part.ring, threads=arguments.threads)
        lines += _describe(best, part)
        warn_if_scale_hides_rates(part.h, best.rate)
    if has_antennas and (arguments.output or "").lower().endswith(FIGURE_ENDINGS):
        drawing = import_whole("cnfgeom.plots._partition_figure")
        save_figure(drawing.partition_figure(part, best, arguments.antennas), arguments.output)
    elif arguments.output is not None:
        part.save(arguments.output)
    print(*lines, sep="\n")
    if arguments.output is not None:
        print(f"wrote {arguments.output!r}", file=sys.stderr)


def _effective_channel(arguments: argparse.Namespace) -> OneChannel:
    """The effective channel of the best equation, with every digit, so that it can be pasted."""
    if arguments.snr_db is None:
        raise CnfGeomError("--antennas needs --snr-db, because the effective channel depends on it")
    matrices, source = load_channels(arguments, arguments.antennas)
    H, snr_db = matrices[chosen_row(arguments, len(matrices))], arguments.snr_db
    best = cg.select(H, snr_db, arguments.ring, antennas=len(H), threads=arguments.threads)
    g = cg.effective_channel(H, best.a, snr_db) + 0  # adding 0 turns −0 into 0
    return OneChannel([f"{gain.real}{gain.imag:+}i" for gain in g.tolist()], source)


def _describe(best: Selection, part: Partition) -> list[str]:
    alpha, cell = complex(best.alpha), part.cell(best.a)
    lines = [
        f"a = {cg.format_vector(best.a, part.ring)}",
        f"rate = {_figure(float(best.rate))} bits per channel use",
        f"α = {_figure(alpha.real)}{'−' if alpha.imag < 0 else '+'}{_figure(abs(alpha.imag))}i",
        f"cell area = {_figure(cell.area)}",
        f"d_opt = {_figure(cell.square.width)}",
        f"γ = {_figure(cell.gamma)}",
    ]
    if cell.is_empty:
        lines.append("The optimum is one user alone, and no α rounds to it: its cell is empty.")
    elif not cell.polygon.intersects(part.window):
        lines.append("The optimal cell lies outside the window.")
    return lines


def _figure(value: float) -> str:
    """Four decimals, or four digits where decimals would hide the number."""
    text = f"{value:.4f}" if value == 0 or 0.01 <= abs(value) < 1e6 else f"{value:.3e}"
    return text.replace("-", "−", value < 0)
