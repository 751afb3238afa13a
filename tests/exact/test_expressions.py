"""The grammar of typed numbers, against SymPy, and its limits."""

import cmath
import os
import random
import re

import pytest
import sympy
from sympy import I, Rational, pi, sqrt

from cnfgeom import CnfGeomError
from cnfgeom.exact._expressions import parse_number
from cnfgeom.model._numbers import _say_rounded, complex_array, exact_number

EFFORT = int(os.environ.get("CNFGEOM_FUZZ", "1"))
OMEGA = (-1 + sqrt(3) * I) / 2
SIX_ROOTS = "(1+√2+√3+√5+√7+√11+√13+i)"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.6+0.8i", (3 + 4 * I) / 5),
        ("(1+i)/sqrt(2)", (1 + I) / sqrt(2)),
        ("1+-2I", 1 - 2 * I),
        ("−1e-3j", -I / 1000),
        ("3 - j0.5", 3 - I / 2),
        ("-2^2", -4),
        ("2**-1*3", Rational(3, 2)),
        ("2sqrt(2)", sqrt(8)),
        ("√3i", sqrt(3) * I),
        ("(1+√−7)/2", (1 + sqrt(7) * I) / 2),
        ("1−2ω", 1 - 2 * OMEGA),
        ("(-1)^(2/3)", OMEGA),
        ("e^(2πi/3)", OMEGA),
        ("2exp(i*(0+pi/4))", sqrt(2) * (1 + I)),
        ("sqrt(3+2sqrt(2))", 1 + sqrt(2)),
        ("sqrt(-3-4i)", 1 - 2 * I),
        ("sqrt(2e-30)", sqrt(2) / 10**15),
        ("sqrt(3^100/2)", 3**50 / sqrt(2)),
        ("8^(-3/2)", sqrt(2) / 32),
        ("-0.75+j-0.5", Rational(-3, 4) - I / 2),
        ("2*(0.5 + j -0.25)", 1 - I / 2),
        ("1 + i - 2", I - 1),
        ("i-1", I - 1),
        ("0.5 + 1.25 i", (2 + 5 * I) / 4),
        ("0.5 + j 1.25", (2 + 5 * I) / 4),
        ("j0.5", I / 2),
        ("exp(j2pi/3)", OMEGA),
        ("e^{-jπ/2}", -I),
        ("exp(jpi)", -1),
        ("np.exp(2j*np.pi/3)", OMEGA),
        ("(1+im)./Sqrt[4]", (1 + I) / 2),
        ("1.5*^-3 + 2D-03 I", Rational(3, 2000) + I / 500),
        ("0.8∠30°", (2 * sqrt(3) + 2 * I) / 5),
        ("2 ∠ -90 deg + 1∠0", 1 - 2 * I),
        ("2∠π/4", sqrt(2) * (1 + I)),
        ("exp(j120°)", OMEGA),
        ("conj(w)", -1 - OMEGA),
        ("10^(-10/20)", sqrt(10) / 10),
    ],
)
def test_text_means_what_it_says(text, value):
    assert sympy.expand(parse_number(text).to_sympy() - value) == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("1/0", "divides by zero"),
        ("1/(√2-√2)", "divides by zero"),
        ("0^-1", "divides by zero"),
        ("1/2i", "ambiguous"),
        ("2^3^2", "ambiguous"),
        ("1 2", "not expected"),
        ("(1", "not closed"),
        ("(1 2)", "operator"),
        ("1/j2", "ambiguous"),
        ("e^jπ/4", "ambiguous"),
        ("e^i*pi", "ambiguous"),
        ("exp(j-0.3)", "ambiguous"),
        ("0.8∠30", "unit"),
        ("0.8∠30°/2", "unit"),
        ("1∠pi/4+pi/8", "unit"),
        ("30°", "an angle is not a gain"),
        ("-3dB", "decibels"),
        ("nan", "NaN"),
        ("-inf", "infinite"),
        ("__import__('os')", "not expected"),
        ("1e400", "too large"),
        ("1e-400", "too small"),
        ("exp(1000)", "too large"),
        ("1e999999999", "exponent may be at most 400"),
        ("9^(9^9)", "exponent may be at most 1000"),
        ("(99^99)^99", "1200 digits"),
        ("1+" * 500 + "1", "1000 characters"),
        ("(" * 41 + "1" + ")" * 41, "nested"),
        ("√2+√3+√5+√7+√11+√13+√17", "6 distinct square roots"),
        ("+".join([f"{SIX_ROOTS}^6/{SIX_ROOTS}^6"] * 9), "too long"),
        ("+".join(f"0√(1e17-{k})" for k in range(50)), "too long"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(CnfGeomError, match=cause):
        parse_number(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("pi", cmath.pi),
        ("2^(1/3)", 2 ** (1 / 3)),
        ("exp(0.3i)", cmath.exp(0.3j)),
        ("0.8*exp(1j*0.3)", cmath.rect(0.8, 0.3)),
        ("0.8e^j0.3", cmath.rect(0.8, 0.3)),
        ("0.8∠0.3rad", cmath.rect(0.8, 0.3)),
        ("0.8∠20°", cmath.rect(0.8, cmath.pi / 9)),
        ("10^(-3/20)", 10**-0.15),
        ("sqrt(-exp(1))", cmath.exp(0.5) * 1j),
    ],
)
def test_an_inexact_number_is_a_double_with_a_notice_only_where_exactness_matters(
    text, value, caplog
):
    _say_rounded.cache_clear()
    assert complex_array(text, "h") == pytest.approx(value, rel=1e-15)
    assert not caplog.records
    for _ in range(2):
        assert complex(exact_number(text, "h")) == parse_number(text)
    assert ["cannot be held exactly" in message for message in caplog.messages] == [True]


def test_a_cosine_is_exact_just_when_it_is_a_sum_of_square_roots():
    for k in range(-130, 130):
        exact = k % 5 == 0 or k % 12 == 0
        for text in (f"cos({k}pi/60)", f"sin({k + 30}pi/60)"):
            if exact:
                assert sympy.expand(parse_number(text).to_sympy() - sympy.cos(k * pi / 60)) == 0
            else:
                assert type(parse_number(text)) is complex
                assert parse_number(text) == pytest.approx(cmath.cos(k * cmath.pi / 60))


def random_expression(rng, depth):
    """Text, and the same number built in SymPy without any parser."""
    if depth == 0:
        n, turn = rng.randint(1, 30), rng.randint(-24, 24)
        return rng.choice(
            [
                (f"{n}", Rational(n)),
                (f"{n}.5e-1i", Rational(2 * n + 1, 20) * I),
                (f"sqrt({n % 7 - 3})", sqrt(n % 7 - 3)),
                ("w", OMEGA),
                (f"exp({turn}*i*pi/12)", sympy.cos(turn * pi / 12) + I * sympy.sin(turn * pi / 12)),
            ]
        )
    (a, x), (b, y) = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    n = rng.randint(0, 3)
    choices = [
        lambda: (f"{a} + {b}", x + y),
        lambda: (f"{a}-({b})", x - y),
        lambda: (f"({a})({b})", x * y),
        lambda: (f"({a})/({b}+99)", x / (y + 99)),
        lambda: (f"-({a})^{n}", -(x**n)),
    ]
    return rng.choice(choices)()


def test_random_expressions_agree_with_sympy():
    rng = random.Random(EFFORT)
    for _ in range(40 * EFFORT):
        text, value = random_expression(rng, 3)
        assert abs(complex(parse_number(text).to_sympy().evalf(70) - value.evalf(70))) < 1e-45, text


def test_square_roots_are_principal():
    rng = random.Random(2)
    for _ in range(60):
        a, b, c = (rng.randint(-9, 9) for _ in range(3))
        for root in (f"({a}+{b}i)/7", f"{a}+{b}√{c}", f"({a}+{b}√2)i"):
            number = parse_number(root)
            found = parse_number(f"sqrt(({root})^2)")
            assert found in (number, -number)
            assert (found.real or found.imag).sign() >= 0


PIECES = [
    *"0123456789.+-*/^()()  ijwe√π",
    *[
        "sqrt(",
        "exp(",
        "cos(",
        "sin(",
        "pi",
        "**",
        "1e308",
        "1e-400",
        "999",
        "nan",
        "∠",
        "°",
        "²",
        "٣",
        "\0",
    ],
    *["(1+√2)", "√99999999977", "^-1", "^0.5", "(1/3)", SIX_ROOTS, "\udc80"],
]


def test_any_text_gives_a_finite_number_or_one_line():
    rng, trials, read = random.Random(EFFORT), 1500 * EFFORT, 0
    for _ in range(trials):
        text = "".join(rng.choices(PIECES, k=rng.randint(1, 10)))
        try:
            assert cmath.isfinite(complex(parse_number(text)))
            read += 1
        except CnfGeomError as error:
            assert re.fullmatch(r"[^\n\0]{10,400}", str(error))
    assert read > trials / 20
