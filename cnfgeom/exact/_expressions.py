"""The small grammar of a typed number, such as ``0.6+0.8i``, ``(1+i)/sqrt(2)`` or ``0.8∠30°``.

::

    sum      = phasor (("+" | "-") phasor)*
    phasor   = product ("∠" product "rad"?)?
    product  = signed (("*" | "/") signed | power)*      a bare power multiplies: 2sqrt(2)
    signed   = ("+" | "-")* power
    power    = atom "°"? exponent? | "e" exponent        "°" only in an angle or an argument
    exponent = ("^" | "**") ("+" | "-")* atom
    atom     = decimal "i"? | constant | function "(" sum ")" | "√" "-"? atom | "(" sum ")"
"""

import cmath
import re
from collections.abc import Callable
from fractions import Fraction

from cnfgeom._errors import CnfGeomError, quoted
from cnfgeom.exact import _arithmetic as arithmetic
from cnfgeom.exact._arithmetic import Exact, Value
from cnfgeom.exact._surds import IMAGINARY_UNIT, Surd

MAX_LENGTH = 1000
MAX_NESTING = 40
MAX_DECIMAL_EXPONENT = 400

_OMEGA = Exact(Surd({1: Fraction(-1, 2), -3: Fraction(1, 2)}))
_DEGREE = Exact(Surd(Fraction(1, 180)), pi=1)
_CONSTANTS = {
    **dict.fromkeys(["i", "j"], Exact(IMAGINARY_UNIT)),
    **dict.fromkeys(["pi", "π"], Exact(Surd(1), pi=1)),
    **dict.fromkeys(["w", "ω", "omega"], _OMEGA),
}
_FUNCTIONS = {
    "sqrt": arithmetic.sqrt,
    "exp": arithmetic.exp,
    "cos": arithmetic.cos,
    "sin": arithmetic.sin,
    "cis": arithmetic.cis,
    "conj": arithmetic.conjugate,
}
WORDS = frozenset([*_CONSTANTS, *_FUNCTIONS, "e"])
_DECIMAL = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:e[+-]?[0-9]++)?+"
_TOKEN = re.compile(rf"{_DECIMAL}(?:\s*[ij](?![a-z]))?|[a-z]+|\*\*|\S")
_TYPOGRAPHY = str.maketrans("−–×·º˚∡{}[]", "--**°°∠()()")
# Other people's spellings, each with ours. They apply in this order.
_SPELLINGS = [
    (re.compile(pattern), ours)
    for pattern, ours in [
        (r"\b(?:np|numpy|c?math)\.(?=[a-z])|(?<![0-9])\.(?=[*/^])", ""),  # np.pi, MATLAB's ./
        (r"(?<=[0-9.])`[0-9.]*", ""),  # Mathematica's mark of precision
        # Fortran's 1d-3, Julia's 1.0f-3, Mathematica's 1*^-3
        (r"(?<=[0-9.])(?:d(?=[+-][0-9])|\*\^)|(?<=[0-9])f(?=-?[0-9])", "e"),
        (r"(?<![a-z])im\b", "i"),  # Julia
        (r"(?<![a-z])deg(?:rees?)?\b", "°"),
        # printf("%f+j%f") puts the sign after the unit: 0.5+j-0.25 is not a sum of three terms.
        (rf"((?:^|\()\s*[+-]?{_DECIMAL}\s*[+-]\s*)[ij]\s*([+-]{_DECIMAL})\s*(?=\)|$)", r"\1\2i"),
        # Engineers write the unit first: 3+j4, exp(j2pi/3).
        (rf"(?<![a-z0-9.√])[ij]\s*({_DECIMAL})(?!\s*(?:\^|\*\*|[ij]))", r"\1i "),
        (r"(?<![a-z])([ij])(?=pi\b)", r"\1 "),
    ]
]
_SIGN_AFTER_UNIT = re.compile(r"(?:exp|\^)\s*\(\s*[+-]?[ij][+-][0-9.]")
_NOT_CLOSED = "a bracket is not closed"


def parse_number(text: str) -> Surd | complex:
    """Read one typed number: exactly if square roots can hold it, or else in double precision."""
    try:
        return evaluate(text)
    except CnfGeomError as error:
        raise CnfGeomError(f"cannot read {quoted(text)}: {error}") from None


def evaluate(text: str) -> Surd | complex:
    """`parse_number`, whose refusal gives only the cause."""
    try:
        if len(text) > MAX_LENGTH:
            raise CnfGeomError(f"it is over {MAX_LENGTH} characters long; pass it as a decimal")
        with arithmetic.limited_work():
            value = _NumberParser(text).parse()
        nearest = arithmetic.decimal(value)
        if not cmath.isfinite(nearest):
            raise OverflowError
        if not nearest and isinstance(value, Exact) and value.number:
            raise CnfGeomError("it is too small for a double")
    except CnfGeomError:
        raise
    except ZeroDivisionError:
        raise CnfGeomError("it divides by zero") from None
    except (OverflowError, ValueError):
        raise CnfGeomError("it is too large for a double") from None
    return value.number if isinstance(value, Exact) and not value.pi else nearest


class _NumberParser:
    def __init__(self, text: str) -> None:
        text = text.translate(_TYPOGRAPHY).lower()
        for pattern, ours in _SPELLINGS:
            text = pattern.sub(ours, text)
        if _SIGN_AFTER_UNIT.search(text):
            raise CnfGeomError("a sign after j is ambiguous there; write exp(-j0.3) or exp(-0.3+j)")
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self.depth = 0
        self.in_angle = False

    def parse(self) -> Value:
        if not self.tokens:
            raise CnfGeomError("it is empty")
        value = self.sum()
        if self.tokens:
            raise _unexpected(self.peek())
        return value

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self, *choices: str) -> str:
        return self.tokens.pop() if self.peek() in choices else ""

    def nested(self, rule: Callable[[], Value]) -> Value:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise CnfGeomError(f"it is nested over {MAX_NESTING} deep")
        value = rule()
        self.depth -= 1
        return value

    def angle(self, rule: Callable[[], Value]) -> Value:
        """Allow degrees inside. Elsewhere 30° is more likely a phase than the gain π/6."""
        before, self.in_angle = self.in_angle, True
        value = rule()
        self.in_angle = before
        return value

    def sum(self) -> Value:
        value = self.phasor()
        while self.peek() in ("+", "-"):
            value = arithmetic.add(value, self.phasor())
        return value

    def phasor(self) -> Value:
        magnitude = self.product()
        if not self.take("∠"):
            return magnitude
        before = self.tokens.copy()
        phase = self.angle(self.product)
        used = before[len(self.tokens) :]  # the last comes first
        if "°" in used:
            clear = used[0] in ("°", ")")
        else:
            in_radians = {"pi", "π"} & set(used) and self.peek() not in ("+", "-")
            clear = bool(self.take("rad") or in_radians or not arithmetic.decimal(phase))
        if not clear:
            raise CnfGeomError("end the angle with its unit, as in 0.8∠30° or 0.8∠0.5rad")
        return arithmetic.multiply(magnitude, arithmetic.cis(phase))

    def product(self) -> Value:
        value = self.signed()
        while True:
            if self.take("*"):
                value = arithmetic.multiply(value, self.signed())
            elif self.take("/"):
                value = arithmetic.divide(value, self.divisor())
            elif self.factor_follows():
                value = arithmetic.multiply(value, self.power())
            else:
                return value

    def divisor(self) -> Value:
        # People write 1/2i for i/2, and MATLAB reads it as 1/(2i), so neither is assumed.
        first = next((token for token in reversed(self.tokens) if token not in "+-"), "")
        value = self.signed()
        if (_is_decimal(first) and first[-1] in "ij") or self.factor_follows():
            raise CnfGeomError("what it divides by is ambiguous; write (1/2)*i or 1/(2i)")
        return value

    def factor_follows(self) -> bool:
        return self.peek() in ("(", "√") or (self.peek().isalpha() and self.peek() != "rad")

    def signed(self, rule: Callable[[], Value] | None = None) -> Value:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        value = (rule or self.power)()
        return arithmetic.negate(value) if negative else value

    def power(self) -> Value:
        if self.tokens[-2:] in (["^", "e"], ["**", "e"]):
            self.tokens.pop()
            bracketed = self.tokens[-2:-1] == ["("]
            exponent = self.angle(self.exponent)
            if not bracketed and (self.factor_follows() or self.peek() in ("*", "/", "°")):
                raise CnfGeomError("where the exponent ends is ambiguous; write exp(j*pi/4)")
            return arithmetic.exp(exponent)
        base = self.atom()
        if self.in_angle and self.take("°"):
            base = arithmetic.multiply(base, _DEGREE)
        return arithmetic.power(base, self.exponent()) if self.peek() in ("^", "**") else base

    def exponent(self) -> Value:
        self.tokens.pop()
        value = self.signed(self.atom)
        if self.peek() in ("^", "**"):
            # MATLAB reads 2^3^2 as 64, and everyone else as 512.
            raise CnfGeomError("an exponent on an exponent is ambiguous; write (2^3)^2 or 2^(3^2)")
        return value

    def atom(self) -> Value:
        if self.peek() == "(":
            return self.bracket()
        if not self.tokens:
            raise CnfGeomError("it ends too soon")
        token = self.tokens.pop()
        if _is_decimal(token):
            return _decimal(token)
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        if token in _FUNCTIONS:
            return _FUNCTIONS[token](self.angle(self.bracket))
        if token == "√":
            negative = self.take("-")
            if _is_decimal(self.peek()) and self.peek()[-1] in "ij":
                self.tokens[-1:] = ["i", self.peek()[:-1].strip()]  # √3i is i·√3
            radicand = self.nested(self.atom)
            return arithmetic.sqrt(arithmetic.negate(radicand) if negative else radicand)
        if token in ("nan", "nani", "nanj"):
            raise CnfGeomError("it is NaN, and numbers must be finite")
        if token in ("inf", "infi", "infj", "infinity", "oo", "zoo", "∞"):
            raise CnfGeomError("it is infinite, and numbers must be finite")
        raise _unexpected(token)

    def bracket(self) -> Value:
        if not self.take("("):
            raise CnfGeomError("a function needs brackets, as in sqrt(2)")
        value = self.nested(self.sum)
        if not self.take(")"):
            raise _unexpected(self.peek()) if self.tokens else CnfGeomError(_NOT_CLOSED)
        return value


def _unexpected(token: str) -> CnfGeomError:
    if token == "db":
        return CnfGeomError("a gain is not in decibels; write −3 dB as 10^(-3/20)")
    if token in ("°", "rad"):
        return CnfGeomError("an angle is not a gain; give it a magnitude, as in 0.8∠30°")
    if token.isalpha():
        return CnfGeomError(f"{quoted(token)} is none of i, j, w, pi, sqrt, exp, cos, sin")
    if _is_decimal(token):
        return CnfGeomError(f"{quoted(token)} is not expected there; put an operator before it")
    return CnfGeomError(f"{quoted(token)} is not expected there")


def _is_decimal(token: str) -> bool:
    return re.match(r"\.?[0-9]", token) is not None


def _decimal(token: str) -> Exact:
    digits = token.rstrip("ij").strip()
    if abs(int(digits.partition("e")[2] or 0)) > MAX_DECIMAL_EXPONENT:
        raise CnfGeomError(f"a decimal exponent may be at most {MAX_DECIMAL_EXPONENT}")
    return arithmetic.bounded(Surd({-1 if token[-1] in "ij" else 1: Fraction(digits)}))
