"""Write the hub's choice as CSV, JSON, .npz or .mat, with a row for each equation."""

from cnfgeom.files.writers._columns import write_fields
from cnfgeom.network._network_selection import NetworkSelection, equation_columns
from cnfgeom.runtime._output import PathLike

FORMAT_VERSION = 1


def write_network(
    selection: NetworkSelection, path: PathLike, source: PathLike | None = None
) -> None:
    """Write in the format that the ending names; whole or not at all, and never over ``source``."""
    fields = equation_columns(selection)
    fields |= {name: fields[name] + 1 for name in ("network", "relay")}
    fields["a"] = selection.ring.element(fields["coords"])
    about = {"strategy": selection.strategy, "ring": selection.ring.name}
    write_fields(path, fields | about | {"format_version": FORMAT_VERSION}, source)
