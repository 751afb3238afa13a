"""Any text as LaTeX that prints it and needs no package."""

import re
import unicodedata

_MARKUP = {
    **{sign: f"\\{sign}" for sign in "#$%&_"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"\\{sign}{{}}" for sign in "^~`"},
    "\\": r"$\backslash$", "{": r"$\{$", "}": r"$\}$",
}  # fmt: skip
_SYMBOLS = {
    "±": "pm", "∓": "mp", "×": "times", "·": "cdot", "⋅": "cdot", "÷": "div", "≤": "leq",
    "≥": "geq", "≠": "neq", "≈": "approx", "∼": "sim", "≪": "ll", "≫": "gg", "∞": "infty",
    "√": "surd", "∈": "in", "∑": "Sigma", "∆": "Delta", "∂": "partial", "∇": "nabla", "ℓ": "ell",
    "‖": "|", "→": "rightarrow", "←": "leftarrow", "↔": "leftrightarrow", "†": "dagger",
    "•": "bullet", "ς": "varsigma",
}  # fmt: skip
_SIGNS = {
    **{sign: f"$\\{name}$" for sign, name in _SYMBOLS.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # Greek with no command
    "−": "$-$", "⁄": "/", "°": r"$^\circ$", "′": "$'$", "‐": "-", "–": "--", "—": "---",
    "‘": "`", "’": "'", "“": "``", "”": "''", "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}",
    "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}",
    "ı": r"\i{}",
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u",
    "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d",
    "\u0327": "c",
}  # fmt: skip
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_NOT_ASCII = re.compile(r"[A-Za-z]?[\u0300-\u036f]+|[^ -~][\u0300-\u036f]*")


def latex_text(text: str) -> str:
    """Text in which nothing is markup, such as a user's name for a method."""
    text = text.translate(str.maketrans(_MARKUP))
    # TeX joins hyphens into a dash, and reads [ or * at the start of a table's row as an option.
    return latex_signs(re.sub(r"(?<=-)(?=-)|^(?=\s*[\[*])", "{}", text))


def latex_signs(text: str) -> str:
    """Replace all that is not ASCII, and leave markup. What TeX lacks is shown as [U+4E2D]."""
    return _NOT_ASCII.sub(lambda found: _accented(found[0]), text)


def _accented(character: str) -> str:
    composed = unicodedata.normalize("NFC", character)
    if composed in _SIGNS:
        return _SIGNS[composed]
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if len(composed) == 1 and marks and not unicodedata.combining(marks[0]):
        letter, marks = composed, []  # a Korean syllable
    text = _sign(letter)
    for mark in marks:
        if mark == "\u0302" and text.startswith("$"):
            text = rf"$\hat{{{text[1:-1]}}}$"
        else:
            text = f"\\{_ACCENTS[mark]}{{{text}}}" if mark in _ACCENTS else text + _sign(mark)
    return text


def _sign(sign: str) -> str:
    if " " <= sign <= "~" or sign in _SIGNS:
        return _SIGNS.get(sign, sign)
    if sign.isspace():
        return " "
    if "α" <= sign <= "ω" or ("Α" <= sign <= "Ω" and sign.isalpha()):
        name = unicodedata.name(sign).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name if sign.islower() else name.title()}$"
    if (plainer := unicodedata.normalize("NFKC", sign)) != sign:  # as for ², µ, … and ℤ
        script = _SCRIPTS.get(unicodedata.decomposition(sign).partition(" ")[0])
        text = latex_text(plainer)
        return f"${script}{{\\mathrm{{{text.replace('$', '')}}}}}$" if script else text
    return f"{{[}}U+{ord(sign):04X}]"
