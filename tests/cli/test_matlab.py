"""The MATLAB functions, in Octave. Each call starts a process, so shapes are tried directly."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import cnfgeom as cg
from cnfgeom.cli import _matlab_call
from cnfgeom.cli._main import main

PAGE = Path(__file__).parents[2] / "docs/guides/matlab.md"
H = cg.rayleigh_channels(5 * 4 * 2, 3, seed=1).reshape(5, 4, 2, 3)  # network, relay, antenna, user


def call(name, h, snr_db=20, **options):
    options = {
        k: v if isinstance(v, str) else np.array(v, float, ndmin=2) for k, v in options.items()
    }
    return _matlab_call._call(name, h, np.array(snr_db, float, ndmin=2), options)


@pytest.mark.parametrize(
    ("name", "h", "order", "options"),
    [
        ("select", H[:, 0, 0], (0, 1), {"ring": -7, "count": True}),
        ("select", H[:, 0], (1, 2, 0), {"antennas": 2}),
        ("best_equations", H[:, 0, 0], (0, 1), {"k": 2, "single_users": False}),
        ("best_equations", H[:, 0], (1, 2, 0), {"antennas": 2}),
        ("select_network", H[:, :, 0], (1, 2, 0), {"strategy": "local"}),
        ("select_network", H, (2, 3, 1, 0), {"antennas": 2}),
        ("receive", H[:, :, 0], (1, 2, 0), {"receiver": "mmse"}),
    ],
)
def test_an_item_takes_a_row_or_a_page(name, h, order, options):
    given, levels = h.transpose(order), [10, 20]
    fields = call(name, given, levels, **options)
    turned = call(name, given.swapaxes(0, 1), levels, user_dim=1, **options)
    one = getattr(cg, name)(h[3], 20, **options)
    for field, values in fields.items():
        expected = np.asarray(getattr(one, field)) + (field == "relays")
        found = values[:, :, 3, 1] if expected.ndim == 2 else values[3, ..., 1]
        np.testing.assert_allclose(found, expected, atol=1e-9, strict=False)
        assert found.shape == expected.shape
        assert np.array_equal(turned[field].swapaxes(0, 1), values)


def test_option_names_ignore_case():
    got = call("select", H[0, :, 0].T, Ring="eisenstein", USER_DIM=1)
    np.testing.assert_allclose(got["rate"].ravel(), cg.select(H[0, :, 0], 20, "eisenstein").rate)


def test_dimensions_of_size_one():
    h = H[0, 0, 0]
    assert call("select", h[None])["a"].shape == (1, 3, 1)
    assert call("select", h[:, None])["a"].shape == (3, 1, 1)
    assert call("select", h[:, None], user_dim=2)["rate"].shape == (3, 1)
    assert call("receive", h[:, None])["alpha"].shape == (1, 3, 1, 1)
    assert call("select_network", H[0, 0], antennas=2)["relays"].tolist()[0][-1] == [0]
    pages = call("select", H[:, :, 0].transpose(0, 2, 1))["rate"].reshape(5, 4, order="F")
    np.testing.assert_allclose(pages, cg.select(H[:, :, 0], 20).rate)


@pytest.mark.parametrize(
    ("h", "options", "cause"),
    [
        ([[1, 2], [np.nan, 1]], {}, r"h\(2,1\) is NaN"),
        ([[]], {}, "empty"),
        ([[1, 2]], {"rings": "x"}, "no option 'rings'.*ring, method"),
        ([[1, 2]], {"user_dim": 0}, "from 1 up"),
        ([[1, 2]], {"user_dim": 3}, "h has 2 dimensions"),
        ([[1, 2]], {"antennas": 2}, r"size\(h, 1\) is 1"),
        ([[1, 2]], {"snr_db": [[1, 2], [3, 4]]}, "a number or a vector"),
    ],
)
def test_refusals(h, options, cause):
    with pytest.raises(cg.CnfGeomError, match=cause):
        call("select", np.array(h), **options)


def test_a_file_in_the_way_is_refused(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["matlab", "-o", str(tmp_path / "file")]) == 2
    assert "cannot make" in capsys.readouterr().err


@pytest.fixture
def octave(tmp_path, capsys):
    """Run a script, with awkward names for the package's folder and the temporary one."""
    if not (program := shutil.which("octave-cli") or shutil.which("octave")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Octave is not installed")
    folder, temporary = tmp_path / "it's my $HOME é", tmp_path / "a \"b\" [c] `d` 'é'"
    temporary.mkdir()
    assert main(["matlab", "-o", str(folder)]) == 0
    addpath = re.search(r"addpath.*", capsys.readouterr().out)[0]

    def run(script):
        (tmp_path / "script.m").write_text(f"{addpath};\n{script}\n", encoding="utf-8")
        done = subprocess.run(
            [program, "--quiet", "--norc", "--no-history", "script.m"],
            cwd=tmp_path, env=os.environ | {"TMPDIR": str(temporary)},
            capture_output=True, encoding="utf-8", timeout=150,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        assert not [*temporary.iterdir()]
        return done

    return run


def test_the_page_runs_and_agrees_with_python(octave, tmp_path):
    first, second, third = re.findall(r"(?s)```matlab\n(.*?)```", PAGE.read_text(encoding="utf-8"))
    octave(f"randn('seed', 1);\n{first}{second}sweep = best;\n{third}save -v7 all.mat")
    saved = scipy.io.loadmat(tmp_path / "all.mat", simplify_cells=True)
    h, g = saved["H"], saved["G"].transpose(2, 0, 1)
    # The box of the page's loop holds the optimum of nearly every channel.
    assert np.isclose(saved["sweep"]["rate"], saved["rate"]).mean() > 0.95
    assert (saved["sweep"]["rate"] >= saved["rate"] - 1e-9).all()
    np.testing.assert_allclose(saved["best"]["a"].T, cg.select(h, 20, "eisenstein").a)
    assert np.array_equal(saved["net"]["relays"], cg.select_network(g, 20).relays + 1)
    got = cg.receive(g, 20, receiver="successive")
    np.testing.assert_allclose(saved["got"]["alpha"].transpose(2, 0, 1), got.alpha)


def test_errors_warnings_and_help(octave, tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit('the working folder was on the path')")
    done = octave(
        r"""
        setenv('LD_PRELOAD', ''); setenv('LD_LIBRARY_PATH', pwd);
        try, cnfgeom.select([1 2], 20, 'ring', 'ω %s "; `touch x` \n''');
        catch e, disp(e.identifier); disp(e.message); end
        try, cnfgeom.select([1 2], 20, 'ring'); catch e, disp(e.message); end
        try, cnfgeom.select([1 2], 20, 'ring', {}); catch e, disp(e.message); end
        best = cnfgeom.best_equations(int8(eye(2, 70)), 0, 'k', 1, 'threads', []);
        [~, identifier] = lastwarn(); disp(identifier);
        for name = {'select', 'best_equations', 'select_network', 'receive'}
            disp(strtok(get_help_text(['cnfgeom.' name{1}])));
        end
        """
    )
    lines = done.stdout.splitlines()
    assert lines[0] == "cnfgeom:refused" and 'ω %s "; `touch x`' in lines[1]
    assert "'name', value" in lines[2] and "numbers or text" in lines[3]
    assert lines[4:] == ["cnfgeom:warning", "SELECT", "BEST_EQUATIONS", "SELECT_NETWORK", "RECEIVE"]
    assert "taken as 70 users" in done.stderr and not (tmp_path / "x").exists()


def test_another_version_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("CNFGEOM_CALL", str(tmp_path / "call"))
    _matlab_call.serve("0.0.1")
    [(name, message)] = _matlab_call._records(np.fromfile(tmp_path / "call"))
    assert name == "error" and "cnfgeom matlab -o FOLDER again" in message


@pytest.mark.parametrize("name", _matlab_call._FIELDS)
def test_the_help_names_every_field_and_option(name):
    text = (Path(_matlab_call.__file__).parent / f"matlab/{name}.m").read_text()
    with pytest.raises(cg.CnfGeomError) as refusal:
        call(name, H[0, 0], unknown=1)
    options = str(refusal.value).partition("choose from ")[2].split(", ")
    assert sorted(re.findall(r"(?m)^%     '(\w+)'", text)) == sorted(options)
    assert {*_matlab_call._FIELDS[name].split()} <= {*re.findall(r"\w+", text)}
