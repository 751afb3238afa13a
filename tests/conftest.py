import os
from typing import NamedTuple

import pytest

from cnfgeom.cli._main import main

os.environ["MPLBACKEND"] = "Agg"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run the cnfgeom command in this process."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
