"""CHANNEL, as every command takes it."""

import argparse
import io
from fractions import Fraction

import numpy as np
import pytest

from cnfgeom import CnfGeomError, ReadingWarning, read_channels
from cnfgeom.cli._channel_argument import (
    add_channel,
    add_row,
    load_channels,
    load_networks,
    load_one_channel,
    warn_if_scale_hides_rates,
)
from cnfgeom.exact._surds import Surd
from cnfgeom.model._channels import exact_channel


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def arguments(*words):
    parser = argparse.ArgumentParser()
    add_channel(parser)
    add_row(parser)
    return parser.parse_args(words)


def exact(*words):
    return exact_channel(load_one_channel(arguments(*words)).gains)


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        ("1,2", [[1, 2]], ""),
        ("0,5", [[0, 5]], ""),
        ("0,1,2", [[0, 1, 2]], ""),
        (" -i, 1 + 2j", [[-1j, 1 + 2j]], ""),
        ("1 + 2j", [[1 + 2j]], ""),
        ("(1,2)", [[1, 2]], ""),
        ("(1+i), (2), 1/2/10", [[1 + 1j, 2, 0.05]], ""),
        ("1 2i", [[1, 2j]], "read 1 channel of 2 users\n"),
        ("1; 2i", [[1, 2j]], "read 1 channel of 2 users\n"),
        ("1,2;3,4", [[1, 2], [3, 4]], "read 2 channels of 2 users\n"),
        ("[1, 2i; 3, 4]", [[1, 2j], [3, 4]], "read 2 channels of 2 users\n"),
        ("0.5 + j 1.25, j0.5, 2∠90°", [[0.5 + 1.25j, 0.5j, 2j]], ""),
        ("[1+1i 1-1i]'/2", [[0.5 - 0.5j, 0.5 + 0.5j]], "read 1 channel of 2 users\n"),
        ("0,5 0,25", [[0.5, 0.25]], "read 1 channel of 2 users (decimal commas)\n"),
    ],
)
def test_typed_channels(capsys, text, expected, said):
    gains, source = load_channels(arguments(text))
    assert (gains.tolist(), source, capsys.readouterr().err) == (expected, None, said)


@pytest.mark.parametrize("name", ["chanels.mat", "data/h", "h1", "2024_run", "./1", "my file.csv"])
def test_a_mistyped_name_is_a_missing_file(name):
    with pytest.raises(CnfGeomError, match="there is no file"):
        load_channels(arguments(name))


@pytest.mark.parametrize("text", ["1, sqr(2)", "1/sqr(2)", "nan", "1,2.x", "2x", "1.e", "sqrt 2"])
def test_a_mistyped_gain_is_not(text):
    with pytest.raises(CnfGeomError, match="cannot read"):
        load_channels(arguments(text))


def test_a_file_and_standard_input_say_what_was_read(tmp_path, monkeypatch, capsys):
    np.save("h.npy", np.ones((100, 25)))
    assert load_channels(arguments("h.npy")).source == "h.npy"
    assert capsys.readouterr().err == "read 100 channels of 25 users from 'h.npy'\n"
    content = (tmp_path / "h.npy").read_bytes()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert load_channels(arguments("-", "--user-axis", "0")).gains.shape == (25, 100)
    assert capsys.readouterr().err == "read 25 channels of 100 users from standard input\n"


def test_one_channel_keeps_its_text(tmp_path):
    (tmp_path / "h.csv").write_text("a;b\n1;2\n1/3;(1+i)/sqrt(2)\n0,10000000000000000000001;i")
    assert exact("h.csv", "--row", "2") == exact_channel(["1/3", "(1+i)/sqrt(2)"])
    assert exact("h.csv", "--row", "3")[0] == Surd(Fraction(10**22 + 1, 10**23))
    assert exact("h.csv", "--user-axis", "0", "--row", "2") == exact_channel("2, (1+i)/√2, i")
    assert exact("1/3, sqrt(2), 0.6, 0.8", "--re-im") == exact_channel("1/3+i√2, (3+4i)/5")


def test_a_stored_double_means_its_shortest_decimal():
    cube = np.arange(24).reshape(2, 3, 4) / 10 + 0.8j
    np.save("h.npy", cube)
    assert exact("h.npy", "--user-axis", "1", "--row", "7") == exact_channel(cube[1, :, 2])


def test_normalising_keeps_the_ratios_of_exact_gains():
    first, second = exact("1e-6, 1e-6*(1+i)/sqrt(3)", "--normalize")
    assert second / first == exact_channel("(1+i)/sqrt(3)")[0]
    assert abs(complex(first)) ** 2 + abs(complex(second)) ** 2 == pytest.approx(2)
    with pytest.raises(CnfGeomError, match="cannot be normalised"):
        exact("0, 0", "--normalize")


@pytest.mark.parametrize("row", [(), ("--row", "0"), ("--row", "3")])
def test_several_channels_need_a_row(row):
    with pytest.raises(CnfGeomError, match=r"--row.* from 1 to 2"):
        exact("[1 2; 3 4]", *row)


@pytest.mark.parametrize(
    ("gain", "rate", "warns"),
    [(1e-6, 1e-9, True), (1e-6, 2, False), (1, 1e-9, False), (0, 0, False)],
)
def test_the_scale_is_blamed_only_when_it_is_the_cause(capsys, gain, rate, warns):
    warn_if_scale_hides_rates(np.full((3, 2), gain, complex), np.array([0, 0, rate]))
    assert ("--normalize" in capsys.readouterr().err) == warns


NETWORKS = np.arange(24).reshape(2, 3, 4) ** 2 + 0.5j


def long_table(names, order):
    """A row for each relay of each network, with the labels that ``names`` gives them."""
    rows = [
        ",".join([names.format(t=t, r=r), *(f"{h.real:g}+0.5i" for h in NETWORKS[t, r])])
        for t, r in sorted(np.ndindex(2, 3), key=order)
    ]
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("header", "names", "order"),
    [
        ("trial,rx", "{t},{r}", None),
        ("trial,rx", "{t},{r}", lambda place: place[::-1]),
        ("AP,Trial no.", "{r},{t}", None),
        ("network,relay_id", "n{t},{t}{r}", None),
        ("snr,rx", "1{t},{r}", None),
        ("realization", "{t}", None),
    ],
)
def test_label_columns_sort_a_table_into_networks(tmp_path, header, names, order):
    (tmp_path / "h.csv").write_text(f"{header},h1,h2,h3,h4\n{long_table(names, order)}")
    assert np.array_equal(load_networks(arguments("h.csv")).gains, NETWORKS)
    assert np.array_equal(read_channels("h.csv", keep_axes=True), NETWORKS)
    assert load_channels(arguments("h.csv")).gains.shape == (6, 4)
    with pytest.raises(CnfGeomError, match="differ in their number of rows"):
        load_networks(arguments("h.csv", "--footer", "1"))


def test_arrays_keep_their_axes():
    np.save("h.npy", NETWORKS)
    np.save("turned.npy", NETWORKS.transpose(2, 0, 1))
    np.save("four.npy", [NETWORKS] * 5)
    assert np.array_equal(load_networks(arguments("h.npy")).gains, NETWORKS)
    assert np.array_equal(
        load_networks(arguments("turned.npy", "--user-axis", "0")).gains, NETWORKS
    )
    assert np.array_equal(load_channels(arguments("h.npy"), antennas=3).gains, NETWORKS)
    assert load_networks(arguments("h.npy"), antennas=3).gains.shape == (1, 2, 3, 4)
    assert load_networks(arguments("four.npy"), antennas=3).gains.shape == (5, 2, 3, 4)
    assert load_networks(arguments("1, 2; 3, 4; 5, 6")).gains.shape == (1, 3, 2)
    with pytest.raises(CnfGeomError, match="has 4 axes"):
        load_networks(arguments("four.npy"))
    with pytest.raises(CnfGeomError, match=r"a row for each antenna.*2 × 3 × 4"):
        load_channels(arguments("h.npy"), antennas=2)


def test_trials_on_the_last_axis_are_doubted():
    np.save("h.npy", np.ones((3, 2, 50)))
    with pytest.warns(ReadingWarning, match=r"50 users.*--user-axis.*permute\(H, \[3 1 2\]\)"):
        load_networks(arguments("h.npy"))


def test_one_matrix_is_not_called_several_channels(capsys):
    load_networks(arguments("1, 2, 3; 4, 5, 6"))
    assert capsys.readouterr().err == "read a matrix of 2 rows and 3 users\n"
