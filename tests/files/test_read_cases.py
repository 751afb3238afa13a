"""Files in the forms that researchers write, each of which was once misread or refused.

Each was written for this test. The prints of Julia, R, Mathematica, PyTorch and TensorFlow were
typed, not made by those programs, and ``julia_layout.jld2`` was made with h5py.
"""

import json
import re
from pathlib import Path

import pytest

import cnfgeom as cg

pytestmark = pytest.mark.filterwarnings("error")
CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text(encoding="utf-8"))
# What the message says, and the arguments that then give the right gains, if any do.
WARNED = {
    "tab_between_parts.txt": ("--re-im", {"re_im": True}),
    "count_first.txt": ("the size.*--header", {"header": True}),
    "first_gain_like_size.txt": ("the size.*--header", {"header": False}),
    "pandas_integers.csv": ("number the columns.*--header", {"header": True}),
    "average_row.xlsx": ("channel 5 is the mean.*--footer 1", {"footer": 1}),
    "rows_named_h.csv": ("names users.*--user-axis 0", {"user_axis": 1}),
    "lone_imag_sheet.xlsx": ("'imag'.*one part", None),
}
REFUSED = {
    "col_rx_tx.csv": ("each user a column", None),
    "matrix_market.mtx": ("Matrix Market", None),
    "formula_cached_zero.xlsx": ("row 2, column 2: its formula was never calculated", None),
    "pandas_to_hdf.h5": ("'H.block0_values'.*--variable", {"variable": "H.block0_values"}),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_case(name):
    case, options = EXPECTED[name], {}
    if name in WARNED:
        cause, options = WARNED[name]
        with pytest.warns(cg.ReadingWarning, match=cause):
            plain = cg.read_channels(CASES / name).tolist()
    elif name in REFUSED or "h" not in case:
        assert case["must"] != "read"
        cause, options = REFUSED.get(name, (case.get("says"), None))
        with pytest.raises(cg.CnfGeomError) as refusal:
            cg.read_channels(CASES / name)
        assert re.search(cause, str(refusal.value).partition("': ")[2])
    if options is not None:
        h = [[complex(*gain) for gain in channel] for channel in case["h"]]
        assert cg.read_channels(CASES / name, **options).tolist() == h
        assert name not in WARNED or case["must"] != "read" or plain == h
