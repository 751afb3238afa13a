"""Run the command as ``python -m cnfgeom``."""

from cnfgeom.cli._main import main

if __name__ == "__main__":
    raise SystemExit(main())
