import json

import numpy as np
import pytest

import cnfgeom as cg


def test_the_table_of_a_file_at_two_snrs(command, tmp_path):
    h = cg.rayleigh_channels(2, 3, 1)
    np.save(tmp_path / "h.npy", h)
    status, out, _ = command("select", tmp_path / "h.npy", "--snr-db", "5,20", "--equations")
    header, *lines, _ = out.splitlines()
    assert (status, header.split()) == (0, ["channel", "dB", "equation", "rate", "noise", "a"])
    eq = cg.best_equations(h[1], 5)
    assert len(lines) == 12
    assert lines[8].split()[:4] == ["2", "5", "3", f"{eq.rate[2]:.4f}"]
    assert lines[8].endswith(cg.format_vector(eq.a[2]))


def test_json_and_a_file_hold_the_equations_asked_for(command, tmp_path):
    words = ["select", "sqrt(5), 1", "--snr-db", 15, "--ring", "integer", "--equations", 3]
    path = tmp_path / "eq.json"
    status, out, _ = command(*words, "--distinct", "--multi-user", "--json", "-o", path)
    assert (status, out) == (0, path.read_text())
    assert [[m for m, _ in row["coords"]] for row in json.loads(out)] == [[2, 1], [3, 1], [5, 2]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--equations", 3], "--distinct"),
        (["--equations", "two"], "whole number"),
        (["--distinct"], "needs --equations"),
        (["--multi-user"], "needs --equations"),
        (["--equations", "--method", "clll"], "does not take --method"),
        (["--equations", "--count"], "does not take --count"),
        (["--equations", "--gamma", 0.3], "does not take --gamma"),
        (["--equations", "--max-effort", 1], "limit of 1;"),
    ],
)
def test_refusals(command, words, message):
    status, out, err = command("select", "1, 0.3+0.4i", "--snr-db", 20, *words)
    assert (status, out) == (2, "")
    assert message in err
