"""MATLAB, NumPy, HDF5 and Octave files, and the limits on what they declare."""

import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import cnfgeom as cg
from cnfgeom.files.arrays import _hdf5_guard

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
            elif value is CELLS:
                item, kind = group.create_dataset(name, (2, 1), h5py.ref_dtype), "cell"
            else:
                data = np.ascontiguousarray(np.atleast_2d(value).T, dtype=complex)
                data = data.view([("real", "f8"), ("imag", "f8")])
                item, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
            item.attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, variables)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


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
    assert "--variable" in refusal(mat(csi=CELLS, frequencies=H))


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
    assert "'s.c' (1 × 1 cell array)" in refusal(path)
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
    assert "never written" in refusal(tmp_path / "blank.h5")


def test_a_child_process_reads_hdf5(tmp_path):
    save_v73(tmp_path / "h.mat", {"s": {"H": H}, "c": CELLS})
    assert np.array_equal(cg.read_channels(tmp_path / "h.mat", "s.H"), H)
    assert "cell2mat" in refusal(tmp_path / "h.mat")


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
