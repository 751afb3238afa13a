"""Write a partition as GeoJSON: one feature per cell, with x = Re α and y = Im α."""

import json
from collections.abc import Iterator

from cnfgeom.geometry._partition import Partition
from cnfgeom.model._notation import format_element
from cnfgeom.runtime._output import PathLike, whole_file

FORMAT_VERSION = 1
_GAINS_AT_ONCE = 50_000


def write_geojson(part: Partition, path: PathLike) -> None:
    about = {
        "type": "FeatureCollection",
        "format": "cnfgeom-partition",
        "format_version": FORMAT_VERSION,
        "h": [[gain.real, gain.imag] for gain in part.h.tolist()],
        "ring": part.ring.name,
        "snr_db": part.snr_db,
    }
    with whole_file(path) as file:
        file.write(f'{json.dumps(about)[:-1]}, "features": ['.encode())
        for index, feature in enumerate(_features(part)):
            file.write(f"{',' if index else ''}\n{json.dumps(feature)}".encode())
        file.write(b"\n]}\n")


def _features(part: Partition) -> Iterator[dict[str, object]]:
    step = _GAINS_AT_ONCE // len(part.h)
    for first in range(0, len(part), step):
        rows = slice(first, first + step)
        starts = part.vertex_starts[first : first + step + 1]
        points = part.vertices[starts[0] : starts[-1]].view(float).reshape(-1, 2).tolist()
        ends = (starts - starts[0]).tolist()
        areas, gammas = part.areas[rows].tolist(), part.gammas[rows].tolist()
        rates = [None] * len(areas) if part.snr_db is None else part.rates[rows].tolist()
        for k, coords in enumerate(part.coords[rows].tolist()):
            outline = points[ends[k] : ends[k + 1]]
            yield {
                "type": "Feature",
                "id": first + k,
                "properties": {
                    # A plain minus, so that any program can parse the text.
                    "a": [format_element(m, n, part.ring).replace("−", "-") for m, n in coords],
                    "coords": coords,
                    "rate": rates[k],
                    "area": areas[k],
                    "gamma": gammas[k],
                },
                "geometry": {"type": "Polygon", "coordinates": [[*outline, outline[0]]]},
            }
