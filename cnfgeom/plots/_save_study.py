"""Save a study as numbers or as a picture, by the file's ending."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cnfgeom.files._write_study import STUDY_ENDINGS, write_study
from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure
from cnfgeom.runtime._output import PathLike, check_output

if TYPE_CHECKING:
    from cnfgeom.studies._compare import Comparison
    from cnfgeom.studies._table import GammaTable

ENDINGS = STUDY_ENDINGS + FIGURE_ENDINGS


def save_study(result: GammaTable | Comparison, path: PathLike) -> None:
    if check_output(path, ENDINGS) in FIGURE_ENDINGS:
        save_figure(result.plot(), path)
    else:
        write_study(path, result.rows, result.settings, result._sheets())
