"""Files in the forms that researchers write, each of which was once misread or refused.

Each was written for this test. The prints of Julia, R, Mathematica, PyTorch and TensorFlow were
typed, not made by those programs, and ``julia_layout.jld2`` was made with h5py.
"""

import json
import re
from pathlib import Path

import pytest

import cnfgeom as cg

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
# Of the files that may be read or refused, these are refused: the cause, and what settles it.
REFUSED = {
    "tab_between_parts.txt": ("--re-im", {"re_im": True}),
    "count_first.txt": ("state the size.*--header", {"header": True}),
    "col_rx_tx.csv": ("give each user a column", None),
    "matrix_market.mtx": ("Matrix Market", None),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_case(name):
    case, options = EXPECTED[name], {}
    if case["must"] == "refuse" or name in REFUSED:
        assert case["must"] != "read"
        cause, options = REFUSED.get(name, (case.get("says"), None))
        with pytest.raises(cg.CnfGeomError) as refusal:
            cg.read_channels(CASES / name)
        assert re.search(cause, str(refusal.value).partition("': ")[2])
    if options is not None:
        h = [[complex(*gain) for gain in channel] for channel in case["h"]]
        assert cg.read_channels(CASES / name, **options).tolist() == h
