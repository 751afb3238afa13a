"""Run the command as ``python -m cnfgeom``."""

from cnfgeom.cli._main import program

if __name__ == "__main__":
    program()
