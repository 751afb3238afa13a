"""Write a `Choice`, such as a `Selection`, with a row for each vector."""

from collections.abc import Iterator

from cnfgeom.files.writers._columns import ENDINGS, WRITERS, fields_json
from cnfgeom.runtime._output import PathLike, check_output, whole_file
from cnfgeom.search._choice import Choice, stored_columns


def write_choice(choice: Choice, path: PathLike, source: PathLike | None = None) -> None:
    """Write in the format that the ending names; whole or not at all, and never over ``source``."""
    ending = check_output(path, ENDINGS, source)
    with whole_file(path) as file:
        WRITERS[ending](stored_columns(choice, ending == "csv"), file)


def choice_json(choice: Choice) -> Iterator[str]:
    """A JSON array with one object for each row, in pieces to be written one after another."""
    return fields_json(stored_columns(choice))
