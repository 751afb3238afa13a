"""Draw the paper's figures from the engine, each as PNG and as vector PDF.

  1  the system                   4     the noise σ²_eff(α)    7, 8   mean rate
  2  two tilings and one cell     5     the inscribed square   9, 10  mean flops
  3  a channel Liu-Ling misses    6     the distribution of γ

Figs. 1 to 5 take seconds. Figs. 6 to 10 are Monte Carlo studies.

examples:
  cnfgeom figures 1 2 3 4 5 -o figures    writes figures/fig01.png, figures/fig01.pdf, ...
  cnfgeom figures -o figures              all ten, with the paper's number of channels
  cnfgeom figures --redraw -o figures     all ten, from the numbers in figures/data
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.cli import _study_figures
from cnfgeom.plots._save import save_figure
from cnfgeom.runtime._output import check_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NUMBERS = range(1, 11)
_FIRST_STUDY = 6
_ENDINGS = ("png", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "numbers", nargs="*", type=int, metavar="NUMBER", help="from 1 to 10 (default: all)"
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="DIR", help="the folder; made if it is missing"
    )
    _study_figures.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    numbers = sorted(set(arguments.numbers or _NUMBERS))
    for number in numbers:
        if number not in _NUMBERS:
            raise CnfGeomError(f"there is no figure {quoted(number)}: they are numbered 1 to 10")
    folder = os.path.expanduser(arguments.output)
    studies = [number for number in numbers if number >= _FIRST_STUDY]
    _make_folder(folder)
    if studies and not arguments.redraw:
        _make_folder(os.path.join(folder, "data"))
    for number in numbers:
        for path in _paths(folder, number):
            check_output(path, _ENDINGS)

    from cnfgeom.plots.paper._geometry_figures import paper_figure

    for number in numbers[: len(numbers) - len(studies)]:
        _save(paper_figure(number), folder, number)
    if studies:
        for number, figure in _study_figures.draw(studies, folder, arguments).items():
            _save(figure, folder, number)


def _save(figure: Figure, folder: str, number: int) -> None:
    for path in _paths(folder, number):
        save_figure(figure, path)
        print(path)


def _paths(folder: str, number: int) -> list[Path]:
    return [Path(folder, f"fig{number:02d}.{ending}") for ending in _ENDINGS]


def _make_folder(folder: str) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except FileExistsError:
        raise CnfGeomError(f"{quoted(folder)} is a file, where a folder is needed") from None
    except OSError as error:
        raise CnfGeomError(f"cannot make the folder {quoted(folder)}: {error.strerror}") from None
