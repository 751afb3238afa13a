"""How a cell shows in a notebook, with no need for matplotlib."""

from html import escape

import numpy as np

from cnfgeom.geometry._square import Square
from cnfgeom.model._numbers import ComplexArray


def cell_html(caption: str, vertices: ComplexArray, square: Square) -> str:
    """The cell with its square, over a caption."""
    text = f"<div>{escape(caption)}</div>"
    if square.width == 0:
        return text
    middle = complex(np.ptp(vertices.real), np.ptp(vertices.imag)) / 2
    scale = 55 / max(middle.real, middle.imag)
    middle += complex(vertices.real.min(), vertices.imag.min())

    def shape(points: ComplexArray, style: str) -> str:
        pixels = ((points - middle) * scale).conj() + (60 + 60j)
        path = " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in pixels)
        return f'<polygon points="{path}" {style}/>'

    corners = square.center + square.width / 2 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    return (
        '<svg width="120" height="120" role="img">'
        + shape(vertices, 'fill="#56b4e9" fill-opacity="0.5" stroke="#0072b2"')
        + shape(corners, 'fill="none" stroke="#d55e00" stroke-width="1.5"')
        + f"</svg>{text}"
    )
