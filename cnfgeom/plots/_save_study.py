"""Save a study as numbers or as a picture, by the file's ending."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cnfgeom.files.writers._study import STUDY_ENDINGS, write_study
from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure
from cnfgeom.runtime._output import PathLike, check_output

if TYPE_CHECKING:
    from cnfgeom.studies._compare import Comparison
    from cnfgeom.studies._table import GammaTable

ENDINGS = STUDY_ENDINGS + FIGURE_ENDINGS


def save_study(result: GammaTable | Comparison, path: PathLike) -> None:
    if check_output(path, ENDINGS) in FIGURE_ENDINGS:
        from cnfgeom.plots._comparison import plot_comparison
        from cnfgeom.plots._gamma_table import plot_gamma_table
        from cnfgeom.plots._style import new_figure

        plot = plot_gamma_table if result.settings["study"] == "table" else plot_comparison
        save_figure(plot(new_figure(height=1), result.rows), path)
    else:
        write_study(path, result.rows, result.settings, result._sheets())
