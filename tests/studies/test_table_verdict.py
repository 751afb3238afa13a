"""What `table` prints: the grid, the two answers, and the narrowest channel."""

import shlex

import numpy as np
import pytest

import cnfgeom as cg
from cnfgeom.model._draws import Draws
from cnfgeom.studies import _narrowest
from cnfgeom.studies._table_verdict import table_verdict

ONE_ENTRY = {"users": 5, "snr_db": 5, "ring": "gaussian"}


def words_of(result):
    return " ".join(str(result).split())


@pytest.fixture(scope="module")
def result():
    return cg.table(users=5, snr_db=[5, 20], ring="gaussian", trials=8000, search_trials=100)


def test_the_grid_has_the_papers_shape(result):
    _, _, header, _, paper, measured, *_ = str(result).splitlines()
    assert header.split() == ["ring", "users", "5", "dB", "20", "dB"]
    assert paper.split() == ["Z[i]", "5", "paper", "0.09", ">", "0.28", "="]
    assert measured.split() == ["measured", *(f"{gamma:.2f}" for gamma in result.rows.minimum)]


def test_both_questions_are_answered(result):
    text = words_of(result)
    assert "the paper says it is? Not all: 1 too high, 1 consistent." in text
    assert "safe to use? Yes" in text and "which are longer still, safe? Yes" in text
    bound = float(text.partition("misses under ")[2].partition("%")[0]) / 100
    assert bound / 1.1 < result.rows.paper_unvisited_high.max() <= bound


def test_a_step_is_not_called_safe_unless_that_is_shown():
    assert "safe to use? Too few trials" in words_of(cg.table(**ONE_ENTRY, trials=1000))
    # The steps for 35 dB are too long for these channels, which are 15 dB weaker.
    h = cg.Rician(100)(1000, 10, seed=1) / 10**0.75
    weak = cg.table(h, snr_db=35, ring="gaussian", search_trials=1000)
    misses = cg.find_misses(h=h, snr_db=35, method="linear", gamma=weak.rows.paper[0])
    assert f"safe to use? No: linear misses {misses.count / 10:.2g}" in words_of(weak)
    assert "longer still, safe? Perhaps not" in words_of(weak)


def test_the_papers_42_entries_fit_40_lines_of_80_columns(result):
    """Every entry is a copy of a measured one, which brings out every sentence."""
    levels = list(range(5, 40, 5))
    grid = [(r, L, db) for r in ("gaussian", "eisenstein") for L in (5, 8, 10) for db in levels]
    rows = (
        np.resize(result.rows, 42)
        .view(np.recarray)
        .astype(
            [(name, "U10" if name == "ring" else kind) for name, kind in result.rows.dtype.descr]
        )
    )
    rows.ring, rows.users, rows.snr_db = zip(*grid, strict=True)
    cell = result.narrowest._replace(channel=", ".join(["-0.12345+0.12345i"] * 10))
    lines = table_verdict(rows, result.settings | {"snr_db": levels}, cell).text().splitlines()
    assert len(lines) <= 38 and max(map(len, lines)) <= 80  # the command adds two lines
    assert sum(" paper " in line[:20] for line in lines if line.startswith("Z[")) == 6


def test_many_snrs_go_to_further_grids():
    lines = str(cg.table(users=2, snr_db=range(-5, 61, 5), ring=-7, trials=5)).splitlines()
    assert max(map(len, lines)) <= 80
    headers = " ".join(line for line in lines if line.startswith("ring"))
    assert [int(word) for word in headers.split() if word[-1].isdigit()] == list(range(-5, 61, 5))


def test_few_trials_show_no_minimum_of_1000(command):
    words = ["table", "--users", 5, "--snr-db", "30dB", "--ring", "gaussian", "--trials", 200]
    short, long = command(*words).out, command(*words, "--details").out
    assert "0.39 ?" in short and "? undecided" in short and "Too few trials to tell" in short
    assert "minimum of 200" in long and "minimum of 200" not in short
    assert "minimum of 1,000" not in long and "least γ of 1,000" not in long


def test_the_narrowest_channel_is_the_narrowest_and_can_be_pasted(command):
    result = cg.table(users=[2, 8], snr_db=[5, 20], ring="eisenstein", trials=300)
    h = Draws(0, 8, cg.get_ring("eisenstein"), 0, 300).channels()
    gammas = cg.gamma(h, cg.select(h, 5, "eisenstein").a, "eisenstein")
    cell = result.narrowest
    assert (cell.gamma, cell.snr_db) == (gammas.min(), 5) and (cell.h == h[gammas.argmin()]).all()
    assert result.rows.minimum.min() == pytest.approx(cell.gamma, abs=0.001)

    pasted = str(result).partition("\ncnfgeom ")[2].replace("\\\n", "")
    status, out, _ = command(*shlex.split(pasted))
    shown = float(" ".join(out.split()).partition("γ = ")[2].split()[0])
    assert status == 0 and shown == pytest.approx(cell.gamma, rel=0.02)


def test_the_pasted_command_is_quick_at_any_snr(command):
    pasted = str(cg.table(users=5, snr_db=120, ring="gaussian", trials=5)).partition("\ncnfgeom ")[
        2
    ]
    assert command(*shlex.split(pasted.replace("\\\n", ""))).status == 0


def test_a_long_study_says_how_far_it_looked(monkeypatch):
    monkeypatch.setattr(_narrowest, "_MOST_SECONDS", 1e-4)
    result = cg.table(**ONE_ENTRY, trials=100, search_trials=0)
    assert f"in the first {result.narrowest.trials} channels" in words_of(result)
    assert 0 < result.narrowest.trials < 100
