"""One partition as a single HTML file, with pan, zoom and hover."""

import base64
import html
import string

import numpy as np

import cnfgeom as cg
from cnfgeom._errors import CnfGeomError
from cnfgeom.model._notation import format_element
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.web._bundle import bundle, source
from cnfgeom.web.explorer._describe import caption, cell_facts, equals, optimal_rows, outlines
from cnfgeom.web.explorer._wire import Answer, pack

MAX_CELLS = 200_000
MAX_COEFFICIENTS = 4_000_000


def write_html(part: cg.Partition, best: cg.Selection | None, path: PathLike) -> None:
    """Write a page that needs no server and no network. ``best`` is None if there is no SNR."""
    check_output(path, ["html"])
    limit = min(MAX_CELLS, MAX_COEFFICIENTS // len(part.h))
    if len(part) > limit:
        raise CnfGeomError(
            f"{len(part):,} cells are too many for a browser, where the limit is {limit:,}; use a "
            "smaller --window or a lower --snr-db, write a .png, or try cnfgeom explore"
        )
    page = partition_page(part, best)
    with whole_file(path) as file:
        file.write(page.encode())


def partition_page(part: cg.Partition, best: cg.Selection | None, note: str = "") -> str:
    """The page as text. ``note`` goes under the picture, after the number of cells."""
    scene = _scene(part, best) | {"note": note}
    return string.Template(source("explorer/static/standalone.html")).substitute(
        version=cg.__version__,
        caption=html.escape(scene["caption"]),
        style=source("explorer/static/base.css"),
        script=bundle("explorer/static/standalone.js"),
        scene=base64.b64encode(pack(scene)).decode(),
    )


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
    scene: Answer = {
        "caption": caption([_gain_text(gain) for gain in part.h.tolist()], part.ring, part.snr_db),
        "window": np.array(part.window.exterior.coords),
        "cells": cells,
        "best": None,
    }
    if best is not None:
        cell = part.cell(best.a)
        cells["optimal"] = optimal_rows(part, best)
        scene |= {"best": cell_facts(cell, best), "equals": equals(cell, best, part)}
    return scene


def _gain_text(gain: complex) -> str:
    if not gain.imag:
        return f"{gain.real:.4g}"
    return f"{gain:.4g}".replace("j", "i").removeprefix("0+")
