"""Save a study as numbers or as a picture, by the file's ending."""

from collections.abc import Mapping, Sequence
from typing import Any

from cnfgeom.files.writers._study import STUDY_ENDINGS, write_study
from cnfgeom.plots._save import FIGURE_ENDINGS, save_figure
from cnfgeom.runtime._output import PathLike, check_output
from cnfgeom.runtime._stopping import import_whole
from cnfgeom.runtime._tables import Rows, Table

ENDINGS = STUDY_ENDINGS + FIGURE_ENDINGS


def save_rows(
    path: PathLike, rows: Rows, settings: Mapping[str, Any], tables: Sequence[Table]
) -> None:
    if check_output(path, ENDINGS) in FIGURE_ENDINGS:
        import_whole("cnfgeom.plots._comparison")
        import_whole("cnfgeom.plots._gamma_table")
        from cnfgeom.plots._comparison import comparison_figure
        from cnfgeom.plots._gamma_table import gamma_table_figure

        draw = gamma_table_figure if settings["study"] == "table" else comparison_figure
        save_figure(draw(rows, settings), path)
    else:
        write_study(path, rows, settings, tables)
