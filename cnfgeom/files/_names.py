"""What the name of a column, a variable or a field says: a gain, a part of one, or a label."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

_REAL = {"re", "real", "realteil", "inphase", "reel", "réel", "ℜ"}
_IMAGINARY = {"im", "imag", "img", "imaginary", "quadrature", "quad"}
_IMAGINARY |= {"imaginärteil", "imaginaerteil", "imaginaire", "ℑ"}
_MAGNITUDE = {"mag", "magnitude", "abs", "amp", "ampl", "amplitude", "modulus", "mod", "betrag"}
_PHASE = {"phase", "pha", "ang", "angle", "arg", "argument", "deg", "rad", "winkel"}
# The words for the two parts of a gain, and whether they are polar. Single letters count only
# when the partner is there too.
_PARTS = [
    (_REAL, _IMAGINARY, False),
    ({"i"}, {"q"}, False),
    ({"r"}, {"i"}, False),
    (_MAGNITUDE | {"gain", "db", "r", "rho"}, _PHASE | {"ph", "phi", "theta", "φ", "θ"}, True),
]
_FILLERS = {"part", "parts", "in", "the", "of", "linear", "lin"}
_GLUED = re.compile(
    r"\b([ghxyz]|csi|chan|channel|gain|data)(real|imag|re|im|[riq]|mag|abs|amp|phase|ang)\b"
    r"|\b(real|imag|re|im|abs|mag|arg|ang|phase)(h|part|deg|rad)\b|\b(snr|gain|mag)(db)\b"
    r"|\b([iq])(data)\b"
)
_SYMBOLS = [
    (re.compile(pattern), word)
    for pattern, word in [
        (r"(?i)(?<![a-z])in[-_ ]?phase", " inphase "),
        (r"(?i)quadrature[-_ ]?phase", " quadrature "),
        (r"dB(?=m)", " db"),
        (r"dB|(?i:log ?mag(?:nitude)?)", " db "),
        (r"\|(.*)\|", r" abs \1 "),
        (r"∠", " angle "),
        (r"°|(?i:degrees?)", " deg "),
        (r"(?i:radians?)", " rad "),
        (r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|_", " "),
    ]
]
_GAIN = re.compile(r"(?:h[srdbe]{0,2}|g|gains?|ch|chan|channels?|csi)(?: \d+| \w\w?)*")
_LABEL = re.compile(
    r"""
      unnamed\ \d+ | (?:\w+\ ?)?? (?:index|idx) | (?:\w+\ )? (?:id|no|nr|number)
    | (?:row|channel|trial|sample|draw|user) (?:id|no|number)
    | row | trials? | draw | reali[sz]ation | iter | iteration | seed | names? | labels?
    | notes? | comments? | remarks? | description
    | (?: time | timestamp | date | freq | frequency | frequencies | subcarriers? | si?nrs?
        | eb\ ?n(?:o|\ 0) | dist | distances? | path\ ?loss | rssi | temp | temperature | speed
        | velocity | doppler | delay | latitude | longitude | [bs]er | rates? | capacity
        | outage | mse | sigma | noise\ (?:power|var|variance) )
      (?:\ (?! (?:re|im|[ghiqr]|mag|abs|amp|ang|arg)\b ) [^\W\d]{1,3}
        | \ (?:list|range|values) ){0,2}
    """,
    re.VERBOSE,
)
# These name a label only over whole numbers or words; otherwise they may well name a gain.
COUNTERS = {"channel", "sample", "user", "ue", "tx", "rx", "antenna", "run", "frame"}
COUNTERS |= {"packet", "slot", "snapshot", "col"}


class Pair(NamedTuple):
    """The places of two names that are the real and imaginary parts, or magnitude and phase."""

    first: int
    second: int
    polar: bool


@functools.lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The words and numbers of a name, in lower case: ``Hreal_2`` has h, real and 2."""
    name = name[:300]
    for pattern, word in _SYMBOLS:
        name = pattern.sub(word, name)
    spaced = " ".join(re.findall(r"[^\W\d]+|\d+", name.lower()))
    return tuple(_GLUED.sub(lambda match: " ".join(filter(None, match.groups())), spaced).split())


def is_gain(name: str) -> bool:
    """Whether a name is one that the field gives to gains, as ``H``, ``h_sr`` or ``gain2``."""
    return _GAIN.fullmatch(" ".join(words(name))) is not None


def is_label(name: str) -> bool:
    """Whether a name is that of something recorded beside gains, as ``SNR (dB)`` or ``trial``."""
    bare = re.sub(r"[(\[][^\W\d]+[)\]]$", "", name.strip())
    return bare == "#" or _LABEL.fullmatch(" ".join(words(bare))) is not None


def is_part(name: str) -> bool:
    """Whether a name is that of a real or imaginary part."""
    return bool((_REAL | _IMAGINARY) & {*words(name)})


def is_polar(name: str) -> bool:
    """Whether a name is that of a phase or of decibels, which are never a gain by themselves."""
    return bool((_PHASE | {"db", "dbm"}) & {*words(name)})


def is_never_whole(name: str) -> bool:
    """Whether a name ends as that of an imaginary part, a phase or decibels does."""
    return bool({*words(name)[-1:]} & {"im", "imag", "imaginary", "phase", "deg", "rad", "db"})


def speaks_of_parts(text: str) -> bool:
    """Whether a line of prose mentions both parts of a complex number."""
    found = {*words(text)}
    both = [(_REAL, _IMAGINARY), (_MAGNITUDE, _PHASE)]
    return any(found & a and found & b for a, b in both) or bool(re.search(r"\bI[/,]?Q\b", text))


def find_pairs(names: Sequence[str]) -> list[Pair]:
    """Match each part with the other part of the same name, wherever it stands."""
    free = {at: words(name) for at, name in enumerate(names)}
    pairs = []
    for firsts, seconds, polar in _PARTS:
        waiting: dict[tuple[str, ...], list[int]] = {}
        dropped = firsts | seconds | _FILLERS
        stems = {at: tuple(w for w in found if w not in dropped) for at, found in free.items()}
        for at in reversed(free):
            if seconds & {*free[at]}:
                waiting.setdefault(stems[at], []).append(at)
        for at in [
            at for at, found in free.items() if firsts & {*found} and not seconds & {*found}
        ]:
            if waiting.get(stems[at]):
                pairs.append(Pair(at, waiting[stems[at]].pop(), polar))
                del free[at], free[pairs[-1].second]
    return sorted(pairs)


@functools.lru_cache(maxsize=256)
def part_names(fields: tuple[str, ...]) -> tuple[str, str] | None:
    """The names of the real and imaginary parts, if a record holds just those two."""
    pairs = find_pairs(fields) if len(fields) == 2 and len(words(fields[0])) == 1 else []
    return next(((fields[a], fields[b]) for a, b, polar in pairs if not polar), None)
