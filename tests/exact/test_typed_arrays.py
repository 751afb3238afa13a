"""A whole channel in one string, against NumPy."""

import numpy as np
import pytest
import sympy

from cnfgeom import CnfGeomError
from cnfgeom.model._channels import exact_channel
from cnfgeom.model._numbers import complex_array

ROW, MATRIX = np.array([1 + 1j, 1 - 1j]), np.array([[1, 2j], [3, 4]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1+1i 1-1i]/sqrt(2)", ROW / 2**0.5),
        ("1/sqrt(2) * [1+1i, 1-1i]", ROW / 2**0.5),
        ("[1+1i; 1-1i] ./ 2", ROW / 2),
        ("[1+1i 1-1i]'", ROW.conj()),
        ("[1+1i 1-1i].'", ROW),
        ("[1+1i 1-1i]''", ROW),
        ("1i*[1+1i 1-1i]'", 1j * ROW.conj()),
        ("(1i*[1+1i 1-1i]/sqrt(2))'", (1j * ROW).conj() / 2**0.5),
        ("[1 2i; 3 4]'", MATRIX.conj().T),
        ("-[1 2i; 3 4].'", -MATRIX.T),
        ("[[1], [2i]]", [[1], [2j]]),
        ("np.array([1+1j, 1-1j])/np.sqrt(2)", ROW / 2**0.5),
        ("0.8*exp(1j*[0 0.3])", 0.8 * np.exp(1j * np.array([0, 0.3]))),
        ("10.^(-[3 6]/20)", 10 ** (-np.array([3, 6]) / 20)),
        ("(1+1i, 1-1i)", ROW),
        ("1+1i 1-1i", ROW),
        ("1; 2i", [1, 2j]),
        ("1 -1", [1, -1]),
        ("2i -1", -1 + 2j),
        ("1 -2 i", 1 - 2j),
        ("[1; 2i].'", [1, 2j]),
        ("1 -2i", 1 - 2j),
        ("2 sqrt(2)", 8**0.5),
        ("0.5 + 1.25 i", 0.5 + 1.25j),
        ("0.5 + j 1.25", 0.5 + 1.25j),
        ("0.5+j -0.25", 0.5 - 0.25j),
        ("e^{j0.3}", np.exp(0.3j)),
        ("[]", []),
    ],
)
def test_a_string_means_what_it_means_in_matlab_or_python(text, expected):
    found = complex_array(text, "h")
    assert found.shape == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=1e-15)


def test_a_scaled_vector_stays_exact():
    found = [gain.to_sympy() for gain in exact_channel("[1+1i 1-1i]'/sqrt(2)")]
    assert found == [sympy.expand((1 + sign * sympy.I) / sympy.sqrt(2)) for sign in (-1, 1)]


@pytest.mark.parametrize(
    "text", ["[1 2]^2", "1/[1 2]", "[1 2]*[3 4]", "[1 2] 3", "[1 -2i]", "1,,2"]
)
def test_what_is_not_arithmetic_on_each_entry_is_refused(text):
    with pytest.raises(CnfGeomError):
        complex_array(text, "h")
