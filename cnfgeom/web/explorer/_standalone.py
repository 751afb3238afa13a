"""One partition as a single HTML file, with pan, zoom and hover."""

import base64
import html
import json
import re
import string
from pathlib import Path

import numpy as np

import cnfgeom as cg
from cnfgeom._errors import CnfGeomError
from cnfgeom.model._notation import format_element
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.web.explorer._describe import caption, cell_facts, outlines
from cnfgeom.web.explorer._wire import Answer, pack

MAX_CELLS = 200_000
MAX_COEFFICIENTS = 4_000_000
_STATIC = Path(__file__).parent / "static"
_IMPORT = re.compile(r'from "\./([\w-]+\.js)"')


def write_html(part: cg.Partition, best: cg.Selection | None, path: PathLike) -> None:
    """Write a page that needs no server and no network. ``best`` is None if there is no SNR."""
    check_output(path, ["html"])
    limit = min(MAX_CELLS, MAX_COEFFICIENTS // len(part.h))
    if len(part) > limit:
        raise CnfGeomError(
            f"{len(part):,} cells are too many for a browser, where the limit is {limit:,}; use a "
            "smaller --window or a lower --snr-db, write a .png, or try cnfgeom explore"
        )
    scene = _scene(part, best)
    page = string.Template(_read("standalone.html")).substitute(
        version=cg.__version__,
        caption=html.escape(scene["caption"]),
        style=_read("base.css"),
        imports=json.dumps({"imports": _modules("standalone.js")}),
        scene=base64.b64encode(pack(scene)).decode(),
    )
    with whole_file(path) as file:
        file.write(page.encode())


def _scene(part: cg.Partition, best: cg.Selection | None) -> Answer:
    # Each distinct coefficient is written out once; a cell's label is a row of their numbers.
    keys, labels = np.unique(part.coords[..., 0] + 1j * part.coords[..., 1], return_inverse=True)
    cells = outlines(part) | {
        "rates": None if best is None else part.rates,
        "areas": part.areas,
        "gammas": part.gammas,
        "labels": labels,
        "coefficients": [format_element(int(key.real), int(key.imag), part.ring) for key in keys],
    }
    return {
        "caption": caption([_gain_text(gain) for gain in part.h.tolist()], part.ring, part.snr_db),
        "window": np.array(part.window.exterior.coords),
        "cells": cells,
        "best": None if best is None else cell_facts(_optimal_cell(part, best), best),
    }


def _optimal_cell(part: cg.Partition, best: cg.Selection) -> cg.Cell:
    """From the partition where it is there, since only that knows the gains as they were typed."""
    rows = np.flatnonzero((part.coords == best.coords).all(axis=(1, 2)))
    return part[rows[0]] if len(rows) else cg.cell(part.h, best.a, part.ring)


def _gain_text(gain: complex) -> str:
    if not gain.imag:
        return f"{gain.real:.4g}"
    return f"{gain:.4g}".replace("j", "i").removeprefix("0+")


def _modules(name: str) -> dict[str, str]:
    """A script and all that it imports, each as a data URL under its own file name."""
    source = _read(name)
    # A data URL has no folder, so the import map finds the others by their bare names.
    encoded = base64.b64encode(_IMPORT.sub(r'from "\1"', source).encode()).decode()
    modules = {name: f"data:text/javascript;base64,{encoded}"}
    for other in _IMPORT.findall(source):
        modules |= _modules(other)
    return modules


def _read(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")
