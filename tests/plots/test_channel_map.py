"""The map of the channel plane, against a search of every small vector."""

import io
import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

import cnfgeom as cg
from cnfgeom.plots import _channel_map_values
from cnfgeom.plots._channel_map_values import channel_map
from cnfgeom.plots._regions import border_segments

WINDOW = (-1.21, -0.43, 1.37, 1.29)
SNR_DB, SNR = 10, 10.0


def noises(z, a):
    """aᴴMa for h = [z, 1], with a row for each z and a column for each vector."""
    power = 1 + np.abs(z[:, None]) ** 2
    matched = np.abs(z[:, None].conj() * a[:, 0] + a[:, 1]) ** 2
    return (np.abs(a) ** 2).sum(axis=1) - SNR * matched / (1 + SNR * power)


def small_vectors(ring):
    coords = np.array(list(itertools.product(range(-4, 5), repeat=4))).reshape(-1, 2, 2)
    a = cg.get_ring(ring).element(coords)
    return a[a.any(axis=1) & ((np.abs(a) ** 2).sum(axis=1) < 16)]


@pytest.mark.parametrize("ring", ["gaussian", "eisenstein", -7])
def test_rates_regions_and_borders(monkeypatch, ring):
    monkeypatch.setattr(_channel_map_values, "_GAINS_AT_ONCE", 1000)
    found = channel_map([5, 1], SNR_DB, ring, user=0, window=WINDOW, resolution=60)
    assert found.gains.shape == (40, 60)
    assert found.gains[0, 0] == pytest.approx(complex(-1.21 + 0.0215, -0.43 + 0.0215))
    z, winners = found.gains.ravel(), found.ring.element(found.equations)
    least = noises(z, small_vectors(ring)).min(axis=1)
    np.testing.assert_allclose(found.values.ravel(), -np.log2(least), rtol=1e-9)
    np.testing.assert_allclose(noises(z, winners)[range(len(z)), found.regions.ravel()], least)
    # No two regions have proportional vectors.
    crossed = np.outer(winners[:, 0], winners[:, 1])
    assert (np.abs(crossed - crossed.T) < 1e-9).sum() == len(winners)

    # On a border the best two equations tie; half a pixel away they differ by several per cent.
    best, second = np.sort(noises(border_segments(found)[:, 0], winners), axis=1)[:, :2].T
    assert len(best) > 200 and np.quantile(second / best - 1, 0.9) < 0.005


def test_gamma_and_the_loss_of_any_method():
    def first_user(h, snr_db, ring):
        return [1, 0]

    settings = {"user": 0, "window": WINDOW, "resolution": 9}
    rates = channel_map([0, 1], SNR_DB, **settings)
    alone = -np.log2(noises(rates.gains.ravel(), np.array([[1, 0]]))).reshape(rates.gains.shape)
    for asked in ({"show": first_user}, {"show": "loss", "method": first_user}):
        losses = channel_map([0, 1], SNR_DB, **settings, **asked)
        np.testing.assert_allclose(losses.values, rates.values - alone, atol=1e-9)
    h = [rates.gains[2, 7], 1]
    gamma = cg.cell(h, cg.select(h, SNR_DB).a).square.width * np.abs(h).max()
    assert channel_map([0, 1], SNR_DB, show="gamma", **settings).values[2, 7] == pytest.approx(
        gamma
    )


def test_each_label_stands_where_its_equation_is_optimal():
    ax = Figure().add_subplot()
    assert cg.plot_channel_map([1, 0.5], 20, ax=ax, resolution=80, color="red", vmax=9) is ax
    assert ax.images[0].get_clim()[1] == 9
    assert ax.collections[0].get_edgecolor().tolist() == [[1, 0, 0, 1]]
    assert {"[1, 0]", "[1, i]", "[1, −1+i]", "[2, 1]"} < {text.get_text() for text in ax.texts}
    for text in ax.texts:
        h = [1, complex(*text.get_position())]
        assert cg.rate(h, text.get_text(), 20) == pytest.approx(cg.select(h, 20).rate)


def test_the_command_offers_its_worst_channel(command, tmp_path):
    words = ["1, 0.35+0.64i, -0.6+0.79i, 0.18-0.69i", "--snr-db", 10, "-o", tmp_path / "map.svg"]
    near = ["--window", 0.3, 0.6, 0.4, 0.7, "--resolution", 12, "--user", 2]
    status, out, _ = command("map", *words, *near, "--show", "liu-ling")
    why = cg.explain(out.splitlines()[-1].strip('"'), 10)
    assert status == 0 and why.missed and f"{why.loss:.4g} bits" in out
    assert (tmp_path / "map.svg").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--user 3", "from 1 to 2"),
        ("--show speed", "cannot show 'speed'"),
        ("--show gamma --method clll", "loss"),
        ("--gamma 0.3", "option of a method"),
        ("--ring integer", "no plane"),
        ("--resolution 5000", "at most 4,000"),
        ("--window 0 0 1e100 1e100", "SNR"),
    ],
)
def test_the_command_refuses(command, tmp_path, words, cause):
    status, out, err = command(
        "map", "1,2", "--snr-db", 9, "-o", tmp_path / "a.png", *words.split()
    )
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("h", "words"),
    [([1, 0.5j, 0.7, 2], "--near"), ([1, 0.5j, 0.7], "is known"), ([1, 0.5j], "proved")],
)
def test_a_loss_map_with_no_miss_says_so(h, words):
    ax = cg.plot_channel_map(h, 10, show="loss", resolution=12, ax=Figure().add_subplot())
    (note,) = [text.get_text() for text in ax.texts if "No miss" in text.get_text()]
    assert words in note


def test_no_label_is_drawn_under_the_note():
    ax = Figure(figsize=(6, 6)).add_subplot()
    cg.plot_channel_map([1, 0.5j], 10, show="loss", resolution=60, ax=ax, window=(-1, -1, 1, 1))
    *labels, note = ax.texts
    note.get_bbox_patch().set_boxstyle("square", pad=100)  # over every label
    note.get_bbox_patch().set_alpha(0)
    drawn = []
    for visible in (True, False):
        for label in labels:
            label.set_visible(visible)
        ax.figure.savefig(picture := io.BytesIO(), format="raw")
        drawn.append(picture.getvalue())
    assert labels and drawn[0] == drawn[1]


def test_a_huge_map_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(_channel_map_values, "select", None)
    with pytest.raises(cg.CnfGeomError, match="resolution of at most 2,236"):
        cg.plot_channel_map(cg.rayleigh_channels(1, 200, 0)[0], 10, resolution=4000)
