"""The former name of `write_choice`."""

from cnfgeom.files.writers._choice import write_choice as write_network

__all__ = ["write_network"]
