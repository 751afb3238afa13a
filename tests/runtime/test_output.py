"""Files are written whole, and what is not a file is not replaced by one."""

import io
import os
import stat

import numpy as np
import pytest
from scipy.io import loadmat

import cnfgeom as cg
from cnfgeom.runtime._output import check_output, whole_file

posix = pytest.mark.skipif(os.name != "posix", reason="needs FIFOs and devices")


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [(path.name, "old")]


def test_the_input_is_never_the_output(tmp_path):
    source = tmp_path / "h.csv"
    source.write_text("1, 2")
    os.link(source, tmp_path / "other.csv")
    with pytest.raises(cg.CnfGeomError, match="is the input"):
        check_output(tmp_path / "other.csv", ["csv"], source)


@pytest.fixture
def fifo(tmp_path):
    """Make a FIFO with a reader at its other end."""
    readers = []

    def make(name):
        os.mkfifo(tmp_path / name)
        readers.append(os.open(tmp_path / name, os.O_RDONLY | os.O_NONBLOCK))
        return tmp_path / name, lambda: os.read(readers[-1], 1 << 16)

    yield make
    for reader in readers:
        os.close(reader)


@posix
@pytest.mark.parametrize("ending", ["csv", "json", "npz", "mat"])
def test_a_fifo_gets_the_output_and_stays(command, tmp_path, fifo, ending):
    pipe, read = fifo(f"pipe.{ending}")
    for path in (pipe, tmp_path / f"file.{ending}"):
        assert command("select", "1, 0.3+0.7i", "--snr-db", 20, "-o", path).status == 0
    assert stat.S_ISFIFO(pipe.stat().st_mode)
    if load := {"npz": np.load, "mat": loadmat}.get(ending):
        assert load(io.BytesIO(read()))["rate"] == cg.select([1, 0.3 + 0.7j], 20).rate
    else:
        assert read() == path.read_bytes()


@posix
def test_a_fifo_gets_nothing_of_a_failed_write(fifo):
    pipe, read = fifo("pipe.csv")
    with pytest.raises(KeyboardInterrupt), whole_file(pipe) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert read() == b""


@posix
def test_a_device_is_written_through_a_link(tmp_path):
    ours, theirs = os.openpty()
    with open(ours, "rb", buffering=0) as terminal, open(theirs, "rb"):
        (tmp_path / "out.csv").symlink_to(os.ttyname(theirs))
        assert check_output(tmp_path / "out.csv", ["csv"]) == "csv"
        with whole_file(tmp_path / "out.csv") as file:
            file.write(b"1,2")
        assert stat.S_ISCHR((tmp_path / "out.csv").stat().st_mode)
        assert terminal.read(3) == b"1,2"


def test_a_tilde_is_the_home_folder(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    words = ["compare", "--users", 2, "--methods", "optimal", "--trials", 20]
    assert command(*words, "--output=~/rows.csv", "--checkpoint=~/run").status == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["rows.csv", "run"]
    with pytest.raises(cg.CnfGeomError, match="is the input"):
        check_output("~/rows.csv", ["csv"], tmp_path / "rows.csv")


@pytest.mark.parametrize("path", [None, 3, "a\0.csv"], ids=repr)
def test_what_is_no_file_name_is_refused(path):
    with pytest.raises(cg.CnfGeomError, match="is not a file name"):
        check_output(path, ["csv"])
