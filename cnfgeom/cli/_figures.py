"""Draw the paper's figures from the engine, each as PNG and as vector PDF.

  1  the system                   4     the noise σ²_eff(α)    7, 8   mean rate
  2  two tilings and one cell     5     the inscribed square   9, 10  mean flops
  3  a channel Liu-Ling misses    6     the distribution of γ

Figs. 1 to 5 take seconds. Figs. 6 to 10 are Monte Carlo studies.

examples:
  cnfgeom figures 1 2 3 4 5 -o figures    writes figures/fig01.png, figures/fig01.pdf, ...
  cnfgeom figures -o figures              all ten
"""

import argparse
import os
from pathlib import Path

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.cli import _study_figures
from cnfgeom.runtime._output import check_output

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
    _make_folder(arguments.output)
    for number in numbers:
        for path in figure_paths(arguments.output, number):
            check_output(path, _ENDINGS)

    for number in numbers:
        if number < _FIRST_STUDY:
            _draw(number, arguments.output)
    if studies := [number for number in numbers if number >= _FIRST_STUDY]:
        _study_figures.draw(studies, arguments)


def _draw(number: int, folder: str) -> None:
    from cnfgeom.plots._save import save_figure
    from cnfgeom.plots.paper._geometry_figures import paper_figure

    figure = paper_figure(number)
    for path in figure_paths(folder, number):
        save_figure(figure, path)
        print(path)


def figure_paths(folder: str, number: int) -> list[Path]:
    """Where a figure goes: DIR/fig02.png and DIR/fig02.pdf."""
    return [Path(folder, f"fig{number:02d}.{ending}") for ending in _ENDINGS]


def _make_folder(folder: str) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except FileExistsError:
        raise CnfGeomError(f"-o takes a folder, and {quoted(folder)} is a file") from None
    except OSError as error:
        raise CnfGeomError(f"cannot make the folder {quoted(folder)}: {error.strerror}") from None
