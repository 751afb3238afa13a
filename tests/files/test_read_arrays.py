"""MATLAB, NumPy, HDF5 and Octave files, and the limits on what they declare."""

import datetime
import io
import pickle
import struct
import sys
import threading
import tracemalloc
import warnings
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

import cnfgeom as cg
from cnfgeom.files.arrays import _hdf5_guard

pytestmark = pytest.mark.filterwarnings("error::cnfgeom.ReadingWarning")
H = np.array([[1 + 2j, -0.5j, 3], [0.25, -1 - 1j, 0.001j]])
CUBE = np.arange(24.0).reshape(2, 3, 4) * (1 + 1j)
CELLS = np.array([np.ones(2), np.ones(3)], dtype=object)
OCTAVE = """# Created by Octave 7.3.0
# name: note
# type: string
# elements: 1
# length: 5
hello

# name: s
# type: scalar struct
# ndims: 2
 1 1
# length: 2
# name: c
# type: cell
# rows: 1
# columns: 1
# name: <cell-element>
# type: scalar
1

# name: H
# type: complex matrix
# rows: 2
# columns: 3
 (1,2) (-0,-0.5) (3,0)
 (0.25,0) (-1,-1) (0,0.001)

# name: T
# type: int16 matrix
# ndims: 3
 2 1 2
 1
 2
 3
 4
"""


def save_v73(path, variables):
    """Lay a file out as MATLAB does: reversed axes, compound numbers, a group for a struct."""

    def fill(group, fields):
        for name, value in fields.items():
            if isinstance(value, dict):
                fill(item := group.create_group(name), value)
                kind = "struct"
            elif isinstance(value, str):
                item, kind = group.create_dataset(name, data=np.uint16([*value.encode()])), "char"
            elif getattr(value, "dtype", None) == np.dtype(object):
                cells = group.file.require_group("#refs#")
                names = [str(len(cells) + at) for at in range(value.size)]
                fill(cells, dict(zip(names, value.T.flat, strict=True)))
                links = np.array([cells[key].ref for key in names], h5py.ref_dtype)
                links = links.reshape(np.atleast_2d(value).T.shape)
                item, kind = group.create_dataset(name, data=links), "cell"
            else:
                data = np.ascontiguousarray(np.atleast_2d(value).T, dtype=complex)
                data = data.view([("real", "f8"), ("imag", "f8")])
                item, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
            item.attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, variables)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_xlsx(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def cell_array(items, shape=-1):
    cells = np.empty(len(items), object)
    for at, item in enumerate(items):
        cells[at] = item
    return cells.reshape(shape)


MAT_WRITERS = {
    "v6": scipy.io.savemat,
    "v7": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "v7.3": save_v73,
}


@pytest.fixture(autouse=True)
def hdf5_in_this_process(request, monkeypatch):
    """A process for every read would make these tests slow, so only some start one."""
    if "child" not in request.node.name:
        monkeypatch.setattr(_hdf5_guard, "_can_start_python", lambda: False)


@pytest.fixture(params=MAT_WRITERS)
def mat(request, tmp_path):
    def write(**variables):
        MAT_WRITERS[request.param](tmp_path / "channels.mat", variables)
        return tmp_path / "channels.mat"

    return write


def refusal(path, *arguments, **options):
    with pytest.raises(cg.CnfGeomError) as caught:
        cg.read_channels(path, *arguments, **options)
    return str(caught.value)


def test_the_only_matrix_is_taken_over_scalars_and_text(mat):
    assert np.array_equal(cg.read_channels(mat(snr=30, note="lab", H=H)), H)


def test_fields_go_by_dotted_names_and_several_matrices_are_listed(mat):
    path = mat(G=H[:1], run={"note": "x", "inner": {"snr": 3, "H": H}, "last": 2 * H})
    assert np.array_equal(cg.read_channels(path, "run.inner.H"), H)
    assert np.array_equal(cg.read_channels(path, "run.last"), 2 * H)
    for message in (refusal(path), refusal(path, "missing")):
        assert "'G' (1 × 3)" in message and "'run.inner.H' (2 × 3)" in message
    assert "--variable" in refusal(path)


def test_a_cell_array_is_described_and_never_passed_over(mat):
    assert "cell2mat" in refusal(mat(csi=CELLS))
    assert "cell2mat" in refusal(mat(csi=CELLS, frequencies=H))
    assert "--variable" in refusal(mat(cells=CELLS, weights=H))


def test_a_cell_array_of_equal_arrays_is_read(mat):
    assert np.array_equal(cg.read_channels(mat(H=cell_array(H), snr=3)), H)
    assert np.array_equal(cg.read_channels(mat(H=cell_array(H.ravel(), H.shape))), H)
    assert np.array_equal(cg.read_channels(mat(s={"H": cell_array([H])})), H)
    path = mat(H=cell_array(H[:, :, None]))
    with pytest.warns(cg.ReadingWarning, match="each cell holds a column.*--user-axis 0"):
        assert np.array_equal(cg.read_channels(path), H)
    assert np.array_equal(cg.read_channels(path, user_axis=0), H.T)
    path = mat(H=cell_array(CUBE))
    assert np.array_equal(cg.read_channels(path, user_axis=2), CUBE.reshape(-1, 4))
    assert "cell 2 holds an array (" in refusal(mat(H=cell_array([H[0], {"x": H[1]}])))


@pytest.mark.parametrize(
    "names", ["H_real H_imag", "Hr Hi", "real_H imag_H", "re im", "csi_I csi_Q", "HRe HIm"]
)
def test_parts_in_two_variables_are_joined(mat, names):
    real, imaginary = names.split()
    path = mat(**{imaginary: H.imag, real: H.real, "snr": 3})
    assert np.array_equal(cg.read_channels(path), H)
    assert np.array_equal(cg.read_channels(path, real), H.real)
    assert "--variable" in refusal(path, re_im=False)


def test_parts_are_joined_under_their_common_name(mat):
    path = mat(P={"re": H.real, "im": H.imag}, G_mag=abs(H), G_phase=np.angle(H))
    assert np.array_equal(cg.read_channels(path, "P"), H)
    assert "--phase-unit" in refusal(path, "G")
    np.testing.assert_allclose(cg.read_channels(path, "G", phase_unit="rad"), H, atol=1e-15)
    assert "2 × 3 and 1 × 3" in refusal(mat(H_re=H.real, H_im=H.imag[:1]))
    assert "--no-re-im" in refusal(mat(hr=H, hi=H))


def test_a_list_of_snrs_is_never_the_channel(mat):
    assert np.array_equal(cg.read_channels(mat(snr_db=np.arange(5.0), H=H)), H)
    path = mat(snr_db=np.arange(5.0), h1=1j, h2=0.5)
    assert "'h1'" in refusal(path) and "--columns" in refusal(path)
    assert cg.read_channels(path, columns="h2,h1").tolist() == [[0.5, 1j]]
    assert cg.read_channels(path, "snr_db").shape == (1, 5)
    assert "one length" in refusal(path, columns="h1,snr_db")


def test_mat_files_of_level_4(tmp_path):
    path = tmp_path / "h.mat"
    scipy.io.savemat(path, {"note": "lab", "H": H, "snr": np.int16(3)}, format="4")
    assert np.array_equal(cg.read_channels(path), H)
    path.write_bytes(struct.pack(">5i2s2f", 1010, 1, 2, 0, 2, b"h", 0.5, -2))
    assert cg.read_channels(path).tolist() == scipy.io.loadmat(path)["h"].tolist() == [[0.5, -2]]


def test_sheets_are_tables(tmp_path):
    path, parts = tmp_path / "h.xlsx", H.view(float).tolist()
    header = [None, "SNR (dB)", *(f"h{k} {part}" for k in "123" for part in ("re", "im")), "notes"]
    rows = [[None, 10, *parts[0], 'door open;\n5" fan, #2'], [], [None, 20, *parts[1]]]
    save_xlsx(path, about=[["Measured in the lab"]], data=[["Room 5, May"], [], header, *rows])
    assert np.array_equal(cg.read_channels(path), H)
    save_xlsx(path, Real=H.real.tolist(), Imag=H.imag.tolist())
    assert np.array_equal(cg.read_channels(path), H)
    save_xlsx(path, a=[["0,5+1,25i", 2]], b=[["1,2i"], ["3,4"]], c=[[1, 2], [3, "#N/A"]])
    assert "'a', 'b', 'c'" in refusal(path) and "--variable" in refusal(path)
    assert cg.read_channels(path, "a").tolist() == [[0.5 + 1.25j, 2]]
    assert cg.read_channels(path, "b", decimal_comma=False).tolist() == [[1, 2j], [3, 4]]
    assert "row 2, column 2: '#N/A' marks a missing" in refusal(path, "c")


def test_formulas_and_dates_are_never_taken_for_numbers(tmp_path):
    path, rows = tmp_path / "h.xlsx", [[0.6, 2], [3, 4]]
    assert "never calculated" in refusal(save_xlsx(path, a=[[1, 2, "=A1+B1"]]))
    assert "'a date'" in refusal(save_xlsx(path, a=[[1, 2], [3, datetime.date(2024, 1, 2)]]))
    save_xlsx(path, a=[["h1", "h2"], *rows, ["=SUM(A2:A3)", "=SUM(B2:B3)"]])
    assert cg.read_channels(path, footer=1).tolist() == rows
    save_xlsx(path, a=[["when", "x1", "x2"], *([datetime.date(2024, 1, 2), *row] for row in rows)])
    assert cg.read_channels(path).tolist() == rows
    save_xlsx(path, raw=rows, linear=[["=10^(raw!A1/20)", "=10^(raw!B1/20)"]])
    with pytest.warns(cg.ReadingWarning, match="may be in 'linear'"):
        assert cg.read_channels(path).tolist() == rows


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'ref="A1:B2"', b'ref="A1:XFD1048576"', None),
        (b'ref="A1:B2"', b'ref="A1:A1"', None),
        (b'<row r="2"', b'<row r="2000000000"', "over 1,000 rows"),
        (b"<sheetData>", b"<sheetData>" + b" " * 10**6, "unpacks to over"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "entities"),
    ],
    ids=range(5),
)
def test_what_a_workbook_declares_is_not_trusted(tmp_path, monkeypatch, old, new, cause):
    monkeypatch.setattr("cnfgeom.files.text._xlsx.MAX_NESTED_TEXT_BYTES", 10**6)
    monkeypatch.setattr("cnfgeom.files.text._xlsx._MAX_ROWS", 1000)
    path = tmp_path / "changed.xlsx"
    with (
        zipfile.ZipFile(save_xlsx(tmp_path / "h.xlsx", h=[[1, 2], [3, 4]])) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read("xl/worksheets/sheet2.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    assert cause in refusal(path) if cause else cg.read_channels(path).tolist() == [[1, 2], [3, 4]]


def test_threads_leave_the_warnings_alone(tmp_path):
    np.save(tmp_path / "h.npy", H)
    content = (tmp_path / "h.npy").read_bytes().replace(b"(2, 3), }  ", b"(2L, 3L), }")
    (tmp_path / "h.npy").write_bytes(content)  # as Python 2 wrote it, of which NumPy warns
    filters, seen = warnings.filters, set()

    def work():
        # Any change is seen at once, so the test does not wait for an unlucky switch of threads.
        sys.setprofile(lambda *_: seen.add(warnings.filters is filters))
        seen.add(np.array_equal(cg.read_channels(tmp_path / "h.npy"), H))

    cg.read_channels(tmp_path / "h.npy")
    threads = [threading.Thread(target=work) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(30)
    assert seen == {True} and warnings.filters is filters


def test_three_long_axes_need_the_user_axis(mat):
    path = mat(H=CUBE)
    assert "2 × 3 × 4" in refusal(path) and "--user-axis" in refusal(path)
    expected = [CUBE[first, :, last] for first in range(2) for last in range(4)]
    assert np.array_equal(cg.read_channels(path, user_axis=1), expected)
    assert np.array_equal(cg.read_channels(path, user_axis=-2), expected)
    assert "from 0 to 2" in refusal(path, user_axis=3)
    assert "whole number" in refusal(path, user_axis=1.5)


def test_a_gain_that_is_not_finite_is_placed(mat):
    assert "row 2, column 1 is NaN" in refusal(mat(H=[[1, 2], [np.nan, 3]]))


def test_a_big_endian_mat_file_with_doubles_stored_as_bytes(tmp_path):
    matrix = struct.pack(">8I", 6, 8, 6, 0, 5, 8, 1, 3) + b"\0\1\0\1h\0\0\0" + b"\0\3\0\2\7\10\11\0"
    content = b"MATLAB".ljust(124) + b"\1\0MI" + struct.pack(">2I", 14, len(matrix)) + matrix
    (tmp_path / "h.mat").write_bytes(content)
    assert scipy.io.loadmat(tmp_path / "h.mat")["h"].tolist() == [[7, 8, 9]]
    assert cg.read_channels(tmp_path / "h.mat").tolist() == [[7, 8, 9]]


def test_sparse_and_logical_matrices_are_named(tmp_path):
    scipy.io.savemat(tmp_path / "h.mat", {"S": scipy.sparse.eye(3), "mask": H.real > 0})
    assert "full(" in refusal(tmp_path / "h.mat") and "logical" in refusal(tmp_path / "h.mat")


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        (H, H),
        (np.asfortranarray(H), H),
        (H.astype(">c16"), H),
        (H.astype(str), H),
        (H.view([("re", "f8"), ("im", "f8")]), H),
        (H.reshape(1, 2, 1, 3), H),
        (H[0], H[:1]),
        (H[0].reshape(3, 1), H[:1]),
        (np.int8([[1, -2], [0, 0]]), [[1, -2], [0, 0]]),
        (np.float32(0.5), [[0.5]]),
    ],
)
def test_numpy_files(tmp_path, stored, expected):
    np.save(tmp_path / "h.npy", stored)
    np.savez_compressed(tmp_path / "h.npz", h=stored, note="lab")
    for name in ("h.npy", "h.npz"):
        gains = cg.read_channels(tmp_path / name)
        assert gains.dtype == np.complex128 and gains.flags.writeable
        assert np.array_equal(gains, expected)


def test_nothing_is_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "unpickled"), "w")

    np.save(tmp_path / "h.npy", np.array([Marker()]))
    np.savez(tmp_path / "h.npz", h=np.array([Marker()]))
    (tmp_path / "h.pkl").write_bytes(pickle.dumps(Marker()))
    assert all("pickle" in refusal(tmp_path / name) for name in ("h.npy", "h.npz", "h.pkl"))
    assert not (tmp_path / "unpickled").exists()


def test_octave_text(tmp_path):
    path = tmp_path / "h.mat"
    path.write_text(OCTAVE)
    assert np.array_equal(cg.read_channels(path, "s.H"), H)
    assert cg.read_channels(path, "T").tolist() == [[1, 3], [2, 4]]
    assert "'s.c' (1 × 1 cell array)" in refusal(path, "missing")
    assert cg.read_channels(path, "s.c").tolist() == [[1]]
    path.write_text(OCTAVE[:-3])
    assert "cut short" in refusal(path, "T")


def test_hdf5_never_reaches_into_another_file(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["H"] = H
    assert np.array_equal(cg.read_channels(tmp_path / "other.h5"), H)
    H.tofile(tmp_path / "raw")
    layout = h5py.VirtualLayout(H.shape, complex)
    layout[:] = h5py.VirtualSource(tmp_path / "other.h5", "H", H.shape)
    with h5py.File(tmp_path / "links.h5", "w") as file:
        file["external"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "H")
        file["soft"] = h5py.SoftLink("/external")
        file.create_dataset("raw", H.shape, complex, external=[(tmp_path / "raw", 0, H.nbytes)])
        file.create_virtual_dataset("virtual", layout)
    for name in ("external", "soft", "raw", "virtual"):
        assert "links are never followed" in refusal(tmp_path / "links.h5", name)


def test_hdf5_groups_that_hold_themselves_and_numbers_never_written(tmp_path):
    with h5py.File(tmp_path / "loop.h5", "w") as file:
        file["self"] = file["/"]
    assert "nested" in refusal(tmp_path / "loop.h5")
    with h5py.File(tmp_path / "blank.h5", "w") as file:
        file.create_dataset("H", (10, 2), "f8")
        file.create_dataset("half", (10, 2), "f8", chunks=(5, 2), compression="gzip")[:5] = 1
    assert all("never written" in refusal(tmp_path / "blank.h5", name) for name in ("H", "half"))


def test_compressed_data_are_read_where_hdf5_never_calls_them_allocated(tmp_path, monkeypatch):
    save_v73(tmp_path / "h.mat", {"H": H})
    monkeypatch.setattr(h5py.h5d, "SPACE_STATUS_ALLOCATED", None)
    assert np.array_equal(cg.read_channels(tmp_path / "h.mat"), H)
    monkeypatch.setattr(h5py.h5z, "filter_avail", lambda code: False)
    assert "filter 1, which is not installed" in refusal(tmp_path / "h.mat")


@pytest.mark.parametrize(
    ("module", "code", "cause"),
    [
        ("sitecustomize", "import os; os.write(1, b'{hello'); print('more')", None),
        ("sitecustomize", "import os; os.write(2, b'no licence'); os._exit(1)", "no licence"),
        ("h5py", "print('oh'); raise ImportError('no libhdf5')", "imported ('no libhdf5')"),
    ],
)
def test_a_child_that_prints_or_cannot_start(tmp_path, monkeypatch, module, code, cause):
    save_v73(path := tmp_path / "h.mat", {"H": H})
    (tmp_path / f"{module}.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    assert cause in refusal(path) if cause else np.array_equal(cg.read_channels(path), H)


def test_a_child_process_reads_hdf5(tmp_path):
    save_v73(tmp_path / "h.mat", {"s": {"H": H}, "c": CELLS})
    assert np.array_equal(cg.read_channels(tmp_path / "h.mat", "s.H"), H)
    assert "cell2mat" in refusal(tmp_path / "h.mat", "c")
    with pytest.warns(cg.ReadingWarning, match="may be in 'c'"):
        assert np.array_equal(cg.read_channels(tmp_path / "h.mat"), H)


@pytest.mark.parametrize("fault", ["os.kill(os.getpid(), 9)", "time.sleep(60)"])
def test_a_child_that_dies_or_stalls_is_a_refusal(tmp_path, monkeypatch, fault):
    script = (
        "import os, time, h5py; from cnfgeom.files.arrays import _hdf5_guard as guard; "
        f"h5py.File = lambda *_: {fault}; guard._STALL_SECONDS = 0.1; guard._serve(None)"
    )
    monkeypatch.setattr(_hdf5_guard, "_CHILD", ["-c", script])
    save_v73(tmp_path / "h.mat", {"H": H})
    assert "crashed or stalled" in refusal(tmp_path / "h.mat")


def files_declaring(folder, rows):
    """A tiny file of each format, each claiming ``rows`` × 1000 numbers."""
    header = io.BytesIO()
    description = {"descr": "<c16", "fortran_order": False, "shape": (rows, 1000)}
    np.lib.format.write_array_header_1_0(header, description)
    (folder / "h.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile(folder / "h.npz", "w") as archive:
        archive.writestr("h.npy", header.getvalue())
    matrix = struct.pack("<10I", 14, 2**31, 6, 8, 6, 0, 5, 8, rows, 1000) + b"\1\0\1\0h\0\0\0"
    packed = zlib.compress(matrix + struct.pack("<2I", 9, rows * 8000 % 2**32))
    start = b"MATLAB".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(packed))
    (folder / "h.mat").write_bytes(start + packed)
    with h5py.File(folder / "h.h5", "w") as file:
        file.create_dataset("h", (rows, 1000), "f8", chunks=(10, 1000))
    (folder / "v4.mat").write_bytes(struct.pack("<5i2s", 0, rows, 1000, 1, 2, b"h"))
    (folder / "h.txt").write_text(
        f"# name: h\n# type: matrix\n# rows: {rows}\n# columns: 1000\n1\n"
    )
    return sorted(folder.iterdir())


@pytest.mark.parametrize(("rows", "cause"), [(10**6, "16.0 GB"), (90_000, "cut short")])
def test_a_declared_size_takes_no_memory(tmp_path, rows, cause):
    for path in files_declaring(tmp_path, rows):
        assert cause in refusal(path)
        tracemalloc.start()
        try:
            refusal(path)
            assert tracemalloc.get_traced_memory()[1] < 20e6
        finally:
            tracemalloc.stop()


def test_paths_that_are_not_files(tmp_path):
    (tmp_path / "channels.csv").write_text("1,2")
    assert "did you mean 'channels.csv'" in refusal(tmp_path / "chanels.csv")
    assert "folder" in refusal(tmp_path)
    assert "name of a file" in refusal(3)
    assert "no file" in refusal("a\0b")
    assert "no named variables" in refusal(tmp_path / "channels.csv", "H")
    assert "True or False" in refusal(tmp_path / "channels.csv", header="no")


@pytest.mark.parametrize("scale", [1e-200, 1e-6, 1e3, 1e200])
def test_normalize_scales_the_whole_file_by_one_factor(tmp_path, scale):
    np.save(tmp_path / "h.npy", H * scale)
    expected = H / np.sqrt(np.mean(abs(H) ** 2))
    np.testing.assert_allclose(cg.read_channels(tmp_path / "h.npy", normalize=True), expected)
