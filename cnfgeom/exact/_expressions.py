"""The small grammar of a typed number, such as ``0.6+0.8i`` or ``(1+i)/sqrt(2)``.

::

    sum     = product (("+" | "-") product)*
    product = signed (("*" | "/") signed | power)*      a bare power multiplies: 2sqrt(2)
    signed  = ("+" | "-")* power
    power   = atom exponent? | "e" exponent
    exponent = ("^" | "**") ("+" | "-")* atom
    atom    = decimal "i"? | constant | function "(" sum ")" | "√" "-"? atom | "(" sum ")"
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
}
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_TOKEN = re.compile(rf"{_DECIMAL}(?:\s*[ij](?![a-z]))?|[a-z]+|\*\*|\S")
# Engineers write 3+j4. The sign is needed, since j4 alone is more often a name.
_UNIT_FIRST = re.compile(rf"([+-]\s*)[ij]({_DECIMAL})(?=\s*(?:[-+)]|$))")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*"})


def parse_number(text: str) -> Surd:
    """Read one typed number exactly, or refuse it."""
    try:
        if len(text) > MAX_LENGTH:
            raise CnfGeomError(f"it is over {MAX_LENGTH} characters long; pass it as a decimal")
        with arithmetic.limited_work():
            value = _Parser(text).parse()
        nearest = arithmetic.decimal(value)
        if not cmath.isfinite(nearest):
            raise OverflowError
        if not nearest and isinstance(value, Exact) and value.number:
            raise CnfGeomError("it is too small for a double")
    except CnfGeomError as error:
        raise CnfGeomError(f"cannot read {quoted(text)}: {error}") from None
    except ZeroDivisionError:
        raise CnfGeomError(f"cannot read {quoted(text)}: it divides by zero") from None
    except (OverflowError, ValueError):
        raise CnfGeomError(f"cannot read {quoted(text)}: it is too large for a double") from None
    if not isinstance(value, Exact) or value.pi:
        imaginary = f"{nearest.imag:+}i" if nearest.imag else ""
        raise CnfGeomError(
            f"{quoted(text)} cannot be held exactly (only rationals and their square roots can); "
            f"pass it as a decimal: {nearest.real}{imaginary}"
        )
    return value.number


class _Parser:
    def __init__(self, text: str) -> None:
        text = _UNIT_FIRST.sub(r"\1\2i", text.translate(_TYPOGRAPHY).lower())
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self.depth = 0

    def parse(self) -> Value:
        if not self.tokens:
            raise CnfGeomError("it is empty")
        value = self.sum()
        if self.tokens:
            raise CnfGeomError(f"{quoted(self.peek())} is not expected there")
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

    def sum(self) -> Value:
        value = self.product()
        while self.peek() in ("+", "-"):
            value = arithmetic.add(value, self.product())
        return value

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
        return self.peek() in ("(", "√") or self.peek().isalpha()

    def signed(self, rule: Callable[[], Value] | None = None) -> Value:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        value = (rule or self.power)()
        return arithmetic.negate(value) if negative else value

    def power(self) -> Value:
        if self.tokens[-2:] in (["^", "e"], ["**", "e"]):
            self.tokens.pop()
            return arithmetic.exp(self.exponent())
        base = self.atom()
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
            return _FUNCTIONS[token](self.bracket())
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
        if token.isalpha():
            raise CnfGeomError(f"{quoted(token)} is none of i, j, w, pi, sqrt, exp, cos, sin")
        raise CnfGeomError(f"{quoted(token)} is not expected there")

    def bracket(self) -> Value:
        if not self.take("("):
            raise CnfGeomError("a function needs brackets, as in sqrt(2)")
        value = self.nested(self.sum)
        if not self.take(")"):
            raise CnfGeomError("a bracket is not closed")
        return value


def _is_decimal(token: str) -> bool:
    return re.match(r"\.?[0-9]", token) is not None


def _decimal(token: str) -> Exact:
    digits = token.rstrip("ij").strip()
    if abs(int(digits.partition("e")[2] or 0)) > MAX_DECIMAL_EXPONENT:
        raise CnfGeomError(f"a decimal exponent may be at most {MAX_DECIMAL_EXPONENT}")
    return arithmetic.bounded(Surd({-1 if token[-1] in "ij" else 1: Fraction(digits)}))
